"""Times replicates of the paper's model on one thread and on two."""

import time

import mkdraft
from measuring import is_quick, processor


def main():
    model = mkdraft.Model(burn_in=0, generations=10_000)
    seconds = {1: 0.0, 2: 0.0}
    for _ in range(1 if is_quick(__doc__) else 4):
        for jobs in seconds:
            started = time.perf_counter()
            mkdraft.simulate(model, seed=1, replicates=2, jobs=jobs, progress=False)
            seconds[jobs] += time.perf_counter() - started
    print(f"Two threads run replicates {seconds[1] / seconds[2]:.2f}× as fast as one; {processor()}")


if __name__ == "__main__":
    main()
