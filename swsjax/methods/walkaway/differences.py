"""Slownesses from first-break times."""

import numpy as np
from numpy.polynomial import Chebyshev

from swsjax.errors import ArgumentError

_SMOOTHEST_DEGREE = 6


def vertical_differences(depth: np.ndarray, times: np.ndarray, points: int = 3) -> np.ndarray:
    """dt/dz at each of the rising `depth`, from `times` (..., receivers), by 3 or 5 `points`.

    The spacing may be uneven. A NaN time is stepped over: the nearest receivers on each side are
    used. Where one side has none, the result is NaN.
    """
    depth, times = np.asarray(depth, float), np.asarray(times, float)
    if points not in (3, 5) or times.shape[-1:] != depth.shape or not np.all(np.diff(depth) > 0):
        raise ArgumentError("Give rising depths, times shaped (..., depths), and points of 3 or 5.")
    rows = times.reshape(-1, len(depth))
    slopes = np.full(rows.shape, np.nan)
    patterns, which = np.unique(np.isfinite(rows), axis=0, return_inverse=True)
    for number, present in enumerate(patterns):
        known, shots = np.flatnonzero(present), which == number
        for level in range(len(depth)):
            above, below = (
                known[known < level][-(points // 2) :],
                known[known > level][: points // 2],
            )
            if len(above) and len(below):
                nodes = np.r_[above, known[known == level], below]
                reach = np.ptp(depth[nodes])
                weights = np.linalg.inv(
                    np.vander((depth[nodes] - depth[level]) / reach, increasing=True)
                )[1]
                slopes[shots, level] = rows[np.ix_(shots, nodes)] @ weights / reach
    return slopes.reshape(times.shape)


def array_slope(depth: np.ndarray, times: np.ndarray) -> np.ndarray:
    """dt/dz of the straight line through each shot's `times` (shots, receivers), ignoring NaN.

    On five receivers it has a third of the noise of the five-point difference.
    """
    known = np.isfinite(times)
    centre = known @ depth / np.maximum(known.sum(axis=-1), 1)
    lever = known * (depth - centre[:, None])
    spread = np.sum(lever**2, axis=-1)
    return np.sum(lever * np.nan_to_num(times), axis=-1) / np.where(
        known.sum(axis=-1) >= 3, spread, np.nan
    )


def horizontal_slowness(offset: np.ndarray, times: np.ndarray) -> np.ndarray:
    """|dt/dx| along a line, from a smooth curve through the squared times.

    Differences between neighbouring shots would show their statics more than the slowness.
    """
    offset, times = np.asarray(offset, float), np.asarray(times, float)
    known = np.isfinite(times)
    degree = min(_SMOOTHEST_DEGREE, len(np.unique(offset[known])) // 3)
    if degree < 2:
        return np.full(len(offset), np.nan)
    curve = Chebyshev.fit(offset[known], times[known] ** 2, degree)
    miss = np.abs(curve(offset) - times**2)
    known &= miss <= 5 * np.median(miss[known])
    curve = Chebyshev.fit(offset[known], times[known] ** 2, degree)
    return np.abs(curve.deriv()(offset)) / (2 * np.sqrt(np.maximum(curve(offset), 1e-12)))
