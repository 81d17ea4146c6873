"""Times `dfe_alpha` beside fastdfe on the same folded spectrum.

fastdfe is under the GPL and has dependencies of its own, so it goes in another environment:

    python3.12 -m venv .venv-fastdfe && .venv-fastdfe/bin/pip install fastdfe
    python benches/dfe.py --fastdfe-python .venv-fastdfe/bin/python

Each fit runs in a new process on one thread, so its time includes every table it builds, but no import.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import time


def spectra(sample_size):
    """A draw from the model, with an expansion; about 10,000 synonymous polymorphisms at n = 100."""
    import numpy as np

    from mkdraft._estimators.dfe.demography import Demography
    from mkdraft._estimators.dfe.fitting import expectations
    from mkdraft._estimators.dfe.gamma import Gamma
    from mkdraft._estimators.dfe.spectra import CLASSES, Sampling

    rng = np.random.default_rng(1)
    expected = expectations(Sampling(100, sample_size, False), Demography(307, 300, 0.015), Gamma(0.3, 0.5))
    return [
        {"sites": sites, "spectrum": rng.poisson(sites * per_site[CLASSES]).tolist()}
        for sites, per_site in zip((3_000_000, 1_000_000), expected, strict=True)
    ]


def prepare_mkdraft(functional, synonymous, options):
    from mkdraft import MKData, dfe_alpha

    data = MKData(**functional, spectrum0=synonymous["spectrum"], sites0=synonymous["sites"])
    return lambda: dfe_alpha(data, seed=1, **options)


def prepare_fastdfe(functional, synonymous, options):
    import fastdfe

    fastdfe.Settings.disable_pbar = True
    fastdfe.logger.setLevel("ERROR")

    def folded(counts):
        return fastdfe.Spectrum([counts["sites"] - sum(counts["spectrum"]), *counts["spectrum"], 0]).fold()

    return lambda: fastdfe.BaseInference(
        sfs_neut=folded(synonymous),
        sfs_sel=folded(functional),
        fixed_params={"all": {"p_b": 0, "S_b": 1, "eps": 0, "h": 0.5}},
        do_bootstrap=options["bootstraps"] > 0,
        n_bootstraps=options["bootstraps"],
        parallelize=False,
    ).run()


def work():
    job = json.load(sys.stdin)
    prepare = {"mkdraft": prepare_mkdraft, "fastdfe": prepare_fastdfe}[job["tool"]]
    run = prepare(*job["spectra"], job["options"])
    times = []
    for _ in range(job["runs"]):
        wall, cpu = time.perf_counter(), time.process_time()
        run()
        times.append({"wall": time.perf_counter() - wall, "cpu": time.process_time() - cpu})
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(json.dumps({**times[0], "again": times[-1]["cpu"], "megabytes": peak}))


def measure(python, tool, data, options, runs=1):
    one_thread = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    job = json.dumps({"tool": tool, "spectra": data, "options": options, "runs": runs})
    done = subprocess.run(
        [python, __file__, "--worker"],
        input=job,
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        env=os.environ | one_thread,
    )
    return json.loads(done.stdout.splitlines()[-1])


def describe(cost):
    return f"{cost['cpu']:6.2f} s CPU {cost['wall']:6.2f} s wall {cost['megabytes']:4.0f} MB"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="only the comparisons at n = 20")
    parser.add_argument("--fastdfe-python", default=os.environ.get("FASTDFE_PYTHON"), metavar="PYTHON")
    parser.add_argument("--worker", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.worker:
        work()
        return
    if not arguments.fastdfe_python:
        print("Timing mkdraft alone; --help says how to add fastdfe.")

    for sample_size in (20,) if arguments.quick else (20, 100):
        data = spectra(sample_size)
        for options in ({"epochs": 1, "bootstraps": 0}, {"epochs": 2, "bootstraps": 100}):
            ours = measure(sys.executable, "mkdraft", data, options)
            print(f"n = {sample_size}, {options}\n  mkdraft {describe(ours)}")
            if arguments.fastdfe_python:
                peer = measure(arguments.fastdfe_python, "fastdfe", data, options)
                print(f"  fastdfe {describe(peer)}   {peer['cpu'] / ours['cpu']:.1f}× mkdraft's CPU time")
    if arguments.quick:
        return
    for sample_size, options in (
        (100, {"bootstraps": 0}),
        (100, {"bootstraps": 0, "joint": True}),
        (100, {"bootstraps": 0, "ancestral_size": 500}),
        (1322, {"bootstraps": 100}),
    ):
        ours = measure(sys.executable, "mkdraft", spectra(sample_size), options, runs=2)
        print(f"n = {sample_size}, {options}\n  mkdraft {describe(ours)}   again: {ours['again']:.2f} s CPU")


if __name__ == "__main__":
    main()
