"""What the engine's benchmarks share."""

import argparse
import platform
import re
import time
from pathlib import Path


def is_quick(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="run fewer generations")
    return parser.parse_args().quick


def processor():
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    return named[1] if named else platform.processor()


def cpu_seconds(action):
    started = time.process_time()
    action()
    return time.process_time() - started


def advance(engine, generations):
    """Runs an engine on, and returns the CPU time that it took."""
    return cpu_seconds(lambda: engine.advance(engine.generation + generations, 10**9))
