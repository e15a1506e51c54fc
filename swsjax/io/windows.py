"""A table of windows, one for each phase at a station."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from swsjax.errors import InputError
from swsjax.io.tables import Column, read_table

_LONGEST_DELAY = 20
COLUMNS = {
    "start": Column("moment", ("window start", "begin"), blanks=True),
    "end": Column("moment", ("window end", "stop"), blanks=True),
    "station": Column("text", ("sta", "station code"), required=False),
    "record": Column("text", required=False),
    "back_azimuth": Column("angle", ("baz",), required=False),
    "source_polarization": Column("angle", ("spol",), required=False),
    "source_fast": Column("angle", required=False),
    "source_delay": Column("duration", required=False),
}


@dataclass(frozen=True)
class ListedWindow:
    """`start` and `end` are instants. A `station` or `record` of "" stands for any."""

    start: int
    end: int
    station: str
    record: str
    polarization: float | None
    source_side: tuple[float, float] | None


def read_windows(path: Path) -> list[ListedWindow]:
    """Rows without a window, as `measure` writes for a record that failed, are left out."""
    table = read_table(path, COLUMNS)
    if "source_delay" in table.rows:
        table.require(
            "source_delay",
            table.rows["source_delay"].between(0, _LONGEST_DELAY),
            "Is it in ms? Head the column 'source_delay (ms)', or give seconds.",
        )
    windows = []
    for line, row in table.rows.to_dict("index").items():
        if pd.isna(row["start"]) and pd.isna(row["end"]):
            continue
        if pd.isna(row["start"]) or pd.isna(row["end"]) or row["start"] >= row["end"]:
            raise InputError(f"{path}, line {line}: give a start, and an end that comes after it.")
        layer = row.get("source_fast", np.nan), row.get("source_delay", np.nan)
        if np.isnan(layer).sum() == 1:
            raise InputError(f"{path}, line {line}: give source_fast and source_delay, or neither.")
        angles = (row.get(name, np.nan) for name in ("source_polarization", "back_azimuth"))
        windows.append(
            ListedWindow(
                int(row["start"]),
                int(row["end"]),
                row.get("station", ""),
                row.get("record", ""),
                next((angle for angle in angles if np.isfinite(angle)), None),
                None if np.isnan(layer).all() else layer,
            )
        )
    if not windows:
        raise InputError(f"{path} has no row with a start and an end. Fill them in.")
    return windows
