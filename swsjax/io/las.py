"""Well logs in LAS."""

import io
import logging
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import lasio
import numpy as np
import pandas as pd

from swsjax.errors import InputError
from swsjax.io.cells import is_null
from swsjax.io.tables import decode
from swsjax.io.units import unit_factor


@dataclass(frozen=True)
class WellLog:
    """Curves by upper-case name, against rising `depth` in metres; NaN where absent."""

    path: Path
    depth: np.ndarray
    curves: dict[str, np.ndarray]
    units: dict[str, str]
    parameters: dict[str, str]

    def find(self, names: Sequence[str], what: str, option: str) -> str:
        """The first of `names` that has values."""
        for name in map(str.upper, names):
            if name in self.curves and np.isfinite(self.curves[name]).any():
                return name
        raise InputError(
            f"{self.path} has no {what} ({', '.join(names)}). Its curves are "
            f"{', '.join(self.curves)}; name one with {option}."
        )

    def in_si(self, name: str, kind: str) -> np.ndarray:
        factor = unit_factor(kind, self.units[name])
        if factor is None:
            raise InputError(
                f"{self.path}: {name} is in {self.units[name]!r}, which is "
                f"no known unit of {kind}. "
                "Correct the unit in the ~Curve section."
            )
        return self.curves[name] * factor


def read_las(path: Path) -> WellLog:
    text, quiet = decode(path), logging.NullHandler()
    logging.getLogger("lasio").addHandler(quiet)
    try:
        with warnings.catch_warnings(action="ignore"):
            las = lasio.read(io.StringIO(text), engine="normal", ignore_header_errors=True)
        curves = {
            curve.mnemonic.upper(): pd.to_numeric(pd.Series(curve.data), errors="coerce").to_numpy(
                float, copy=True
            )
            for curve in las.curves
        }
        units = {curve.mnemonic.upper(): curve.unit for curve in las.curves}
        index = next(iter(curves))
        depth_unit = units[index] or (las.well["STRT"].unit if "STRT" in las.well else "")
    except Exception as error:  # lasio raises every kind of exception.
        raise InputError(
            f"{path} cannot be read as LAS. Give a whole LAS 1.2 or 2.0 file."
        ) from error
    finally:
        logging.getLogger("lasio").removeHandler(quiet)

    for values in curves.values():
        values[is_null(values)] = np.nan
        # 9999 can be a depth or a reading, but not many in a row.
        if np.any((values[1:] == 9999) & (values[:-1] == 9999)):
            values[values == 9999] = np.nan
    factor = unit_factor("length", depth_unit)
    if factor is None:
        raise InputError(
            f"{path}: the depth's unit is {depth_unit!r}. Set it to M or FT in the ~Curve section."
        )
    depth = curves.pop(index) * factor
    order = np.argsort(depth, kind="stable")[: np.isfinite(depth).sum()]
    if not len(order):
        raise InputError(f"{path} has no data rows. Give a whole LAS file.")
    parameters = {item.mnemonic.upper(): str(item.value) for item in las.params}
    return WellLog(path, depth[order], {n: v[order] for n, v in curves.items()}, units, parameters)
