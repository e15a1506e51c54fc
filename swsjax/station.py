"""Many records at one station: the public names. See docs/station.md."""

from swsjax.methods.station.apparent import apparent
from swsjax.methods.station.intensity import fit_intensity
from swsjax.methods.station.inversion import invert
from swsjax.methods.station.results import IntensityFit, LayeredFit, LayeredModel, OneLayer, Stack
from swsjax.methods.station.stacking import stack

__all__ = [
    "IntensityFit", "LayeredFit", "LayeredModel", "OneLayer", "Stack", "apparent", "fit_intensity",
    "invert", "stack",
]  # fmt: skip
