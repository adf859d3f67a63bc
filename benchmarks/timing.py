"""Timing of whole processes and of core calls."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Callable, NamedTuple

ROOT = Path(__file__).resolve().parent.parent

_PEAK = """import resource, subprocess, sys
code = subprocess.call(sys.argv[1:], stdout=sys.stderr)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(code)"""


class Timing(NamedTuple):
    seconds: float
    peak_gb: float


def time_process(algorithm: str, repeats: int = 1, **parameters: object) -> Timing:
    """The fastest of `repeats` runs of one algorithm in its own qgis_process, start-up included."""
    name = algorithm if ":" in algorithm else f"watershedsampler:{algorithm}"
    command = [str(ROOT / "scripts" / "process"), "run", name, "--", *(f"{k}={v}" for k, v in parameters.items())]
    timings = []
    for _ in range(repeats):
        for key in ("OUTPUT", "PROBLEMS", "PATCHES", "SUMMARY", "SURVEY"):
            if key in parameters:
                Path(str(parameters[key])).unlink(missing_ok=True)
        with tempfile.TemporaryFile("w+") as log:
            start = time.perf_counter()
            # A child started from this large process would count its memory too; a small one in between does not.
            measured = [sys.executable, "-I", "-S", "-c", _PEAK, *command]
            done = subprocess.run(measured, stdout=subprocess.PIPE, stderr=log, check=False)
            timings.append(Timing(time.perf_counter() - start, int(done.stdout) / 1e6))
            if done.returncode:
                log.seek(0)
                raise RuntimeError(f"{name} failed:\n{log.read()[-2000:]}")
    return min(timings)


def time_call(call: Callable[[], object], repeats: int = 3) -> float:
    """Seconds for the fastest of `repeats` calls."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        timings.append(time.perf_counter() - start)
    return min(timings)
