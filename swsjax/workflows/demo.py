"""`swsjax demo`: a made batch, measured."""

from pathlib import Path

import numpy as np
import pandas as pd

from swsjax.io.output import status_words, write_table
from swsjax.methods.measure import measure
from swsjax.physics.synthetics import random_records


def run_demo(folder: Path) -> pd.DataFrame:
    data, fast, delay, _ = random_records(2000)
    found = measure(data, 0.001, window=(0, 0.128), max_delay=0.06)
    names = ("fast", "fast_error", "delay", "delay_error", "quality")
    table = pd.DataFrame({name: np.asarray(getattr(found, name)) for name in names})
    table = table.assign(status=status_words(found.status), true_fast=fast, true_delay=delay)
    write_table(table, folder / "splitting.csv")
    return table
