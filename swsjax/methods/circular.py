"""Statistics of directions, which repeat every 180 degrees."""

import numpy as np


def axial_mean(degrees: np.ndarray) -> tuple[float, float, float]:
    """The mean direction, the circular standard deviation, and the mean resultant length."""
    if not len(degrees):
        return np.nan, np.nan, np.nan
    resultant = np.mean(np.exp(2j * np.radians(np.asarray(degrees, float))))
    length = float(np.clip(abs(resultant), 1e-12, 1))
    spread = np.degrees(np.sqrt(2 * np.log(1 / length))) / 2
    return float(np.degrees(np.angle(resultant)) / 2 % 180 % 180), float(spread), length
