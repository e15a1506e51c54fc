"""The options of each job: what the command line, a settings file and a Python caller all give.

Nothing heavy is imported here, so that `--help` is quick.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

Objective = Literal["eigenvalue", "correlation", "transverse"]
Method = Literal["grid", "gradient", "newton", "golden"]
Backend = Literal["jax", "numpy"]


@dataclass(frozen=True, kw_only=True)
class RecordOptions:
    """How earthquake records are oriented and filtered.

    Args:
        band: Band-pass LOW HIGH in Hz, with a two-pole Butterworth.
        causal: Filter in one pass, instead of with zero phase.
        inventory: StationXML with the channels' orientations and gains.
        azimuth: CHANNEL=DEGREES or STATION.CHANNEL=DEGREES for a horizontal. Repeatable.
        misorientation: DEGREES or STATION=DEGREES by which a sensor points clockwise of what its
            metadata say. Repeatable.
    """

    band: tuple[float, float] | None = None
    causal: bool = False
    inventory: Path | None = None
    azimuth: tuple[str, ...] = ()
    misorientation: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class MeasureOptions(RecordOptions):
    """One window on each earthquake record.

    Args:
        window: START END, in seconds from the first sample common to the components, or as ISO
            times.
        max_delay: Largest delay to try, in seconds.
        objective: What to minimise.
        method: How to search.
        backend: The engine, or the slow NumPy reference.
        polarization: Source polarization in degrees from north, for the transverse objective.
            The default is the back-azimuth.
        back_azimuth: Degrees from north toward the source. The default is SAC's baz.
        incidence: Degrees of the ray from vertical. Measures in the plane across the ray.
    """

    window: tuple[str, str]
    max_delay: float
    objective: Objective = "eigenvalue"
    method: Method = "grid"
    backend: Backend = "jax"
    polarization: float | None = None
    back_azimuth: float | None = None
    incidence: float | None = None
