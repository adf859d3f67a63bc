"""Reads a synthetic catch of a million fish from a CSV file with an agency's headings. The target is 20 s and 2 GB."""

from __future__ import annotations

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from watershed_sampler.core.feedback import SILENT
from watershed_sampler.core.field.files import read_csv
from watershed_sampler.core.field.survey import read_survey

ROWS = 1_000_000
SITES = 2000
MOST_SECONDS = 20
MOST_GB = 2


def write_catch(path: Path) -> None:
    rng = np.random.default_rng(1)
    length_mm = rng.integers(40, 300, ROWS)
    catch = {
        "stationCode": np.char.add("S", rng.integers(0, SITES, ROWS).astype(str)),
        "sampleDate": np.char.add(rng.integers(2021, 2026, ROWS).astype(str), "-08-14"),
        "passNumber": rng.choice([1, 2, 3], ROWS, p=[0.6, 0.3, 0.1]),
        "specimenID": np.arange(ROWS),
        "taxonName": rng.choice(["Bull trout", "Brook trout", "Sculpin", "Dace"], ROWS),
        "fishTotalLength": length_mm,
        "fishWeight": (1e-5 * length_mm**3 * rng.lognormal(0, 0.1, ROWS)).round(1),
    }
    pd.DataFrame(catch).to_csv(path, index=False)


def measure(path: Path) -> int:
    """Run in a process of its own, so that making the file does not count."""
    start = time.process_time()
    survey = read_survey(read_csv(path), feedback=SILENT)
    seconds = time.process_time() - start
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{survey.caught.sum():,.0f} fish at {len(survey.visits):,} visits: {seconds:.1f} CPU s, {peak_gb:.2f} GB")
    return int(survey.caught.sum() != ROWS or seconds > MOST_SECONDS or peak_gb > MOST_GB)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        sys.exit(measure(Path(sys.argv[1])))
    with tempfile.TemporaryDirectory() as folder:
        write_catch(Path(folder, "catch.csv"))
        sys.exit(subprocess.call([sys.executable, "-P", __file__, str(Path(folder, "catch.csv"))]))
