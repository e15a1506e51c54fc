"""Whole commands as a user waits for them, beside an interpreter that only imports JAX."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import obspy
from common import print_machine, print_table, seconds

MEASURE = ["measure", "event.mseed", "--window", "5.6", "6", "--max-delay", "0.15"]
COMMANDS = {
    "`swsjax --help`": ["--help"],
    "`swsjax measure --help`": ["measure", "--help"],
    "`swsjax measure`, one record": MEASURE,
    "The same with `--band`": [*MEASURE, "--band", "1", "15"],
    "`swsjax demo`": ["demo"],
}


def run(folder: Path, *arguments: str) -> None:
    settings = os.environ | {"JAX_COMPILATION_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, *arguments]
    subprocess.run(command, cwd=folder, env=settings, check=True, capture_output=True)


if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as name:
        obspy.read().write(Path(name, "event.mseed"), "MSEED")
        baseline = seconds(partial(run, Path(name), "-c", "import jax"), 5)
        rows = [('`python -c "import jax"`', "", f"{baseline:.2f}", "1")]
        for label, words in COMMANDS.items():
            command = partial(run, Path(name), "-m", "swsjax", *words)
            first, later = seconds(command, 1), seconds(command)
            rows.append((label, f"{first:.2f}", f"{later:.2f}", f"{later / baseline:.1f}"))
    print_table(["Command", "First run (s)", "Later runs (s)", "× importing JAX"], rows)
