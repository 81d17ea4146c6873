"""What the engine's benchmarks share."""

import argparse
import gzip
import hashlib
import pickle
import platform
import re
import resource
import sys
import time
from pathlib import Path

from mkdraft._io.cache import cache_folder


def options(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="run fewer generations")
    return parser


def is_quick(description):
    return options(description).parse_args().quick


def add_cache_option(parser, what):
    default = cache_folder() / "benches"
    parser.add_argument("--cache", type=Path, default=default, help=f"where {what} are kept ({default})")


def cached(folder, key, make):
    """What `make()` returns, kept in `folder` under `key`, which must hold all that it depends on."""
    path = folder / f"{hashlib.sha256(repr(key).encode()).hexdigest()[:20]}.pickle.gz"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(".partial")
        partial.write_bytes(gzip.compress(pickle.dumps(make()), compresslevel=1))
        partial.replace(path)
    return pickle.loads(gzip.decompress(path.read_bytes()))


def processor():
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    return named[1] if named else platform.processor()


def peak_bytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def cpu_seconds(action):
    started = time.process_time()
    action()
    return time.process_time() - started


def advance(engine, generations):
    """Runs an engine on, and returns the CPU time that it took."""
    return cpu_seconds(lambda: engine.advance(engine.generation + generations, 10**9))


def with_dominance(model, h):
    return model.replace(**{f"dfe.{effect.name}.h": h for effect in model.dfe if effect.s})
