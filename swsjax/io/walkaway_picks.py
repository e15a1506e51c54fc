"""The table of a walkaway's first breaks and polarizations."""

from pathlib import Path

import pandas as pd

from swsjax.errors import InputError
from swsjax.io.tables import Column, read_table

COLUMNS = {
    "line": Column("text", required=False),
    "offset": Column("length"),
    "depth": Column("length"),
    "time": Column("duration", ("first break", "traveltime", "pick"), blanks=True),
    "polarization": Column("angle", ("polarisation", "psi"), blanks=True),
    "azimuth": Column("angle", ("line azimuth",), required=False),
}


def read_walkaway_picks(path: Path) -> pd.DataFrame:
    table = read_table(path, COLUMNS)
    rows = table.rows
    table.blank_nulls("time")
    table.blank_nulls("polarization")
    table.require("depth", rows["depth"] > 0, "Depths are positive, in metres.")
    table.require("polarization", rows["polarization"].abs() <= 180, "Give degrees from vertical.")
    suspects = {
        "depth": ("km", rows["depth"].max() < 15),
        "offset": ("km", rows["offset"].abs().max() < 15),
        "time": ("ms", rows["time"].median() > 30),
        "polarization": ("rad", rows["polarization"].abs().max() < 1.6),
    }
    for name, (unit, suspect) in suspects.items():
        if suspect and name not in table.units:
            raise InputError(
                f"{path}: is {name} in {unit}? Say which unit in its "
                f"header, as in '{name} ({unit})'."
            )
    rows = rows.reindex(columns=list(COLUMNS))
    rows = rows.assign(
        line=rows["line"].astype(object).fillna("").replace("", "A")
    ).drop_duplicates()
    if (again := rows.duplicated(["line", "offset", "depth"])).any():
        raise InputError(
            f"{path}, line {again.idxmax()}: this line, offset and depth has been picked "
            "before. Keep one, or give "
            "the two sides of the well offsets of opposite sign."
        )
    return rows.assign(polarization=90 - (90 - rows["polarization"].abs()).abs())
