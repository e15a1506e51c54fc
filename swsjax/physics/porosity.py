"""Fracture porosity from the dual laterolog (He et al. 2022, equation 22)."""

import numpy as np


def fracture_porosity(
    shallow: np.ndarray, deep: np.ndarray, filtrate: float, constants: tuple[float, float, float]
) -> np.ndarray:
    """From resistivities in ohm metres. Zero where the formula is negative; NaN without a log."""
    shallow, deep = (np.where(curve > 0, curve, np.nan) for curve in (shallow, deep))
    return np.maximum((constants[0] / shallow + constants[1] / deep + constants[2]) * filtrate, 0)
