"""Finding the model that, with the windows cut around it, is its own best fit."""

from collections.abc import Callable

import numpy as np

_MOST_CUTS = 12
_SAMPLES = 0.02
_LONGEST_LEAP = 10.0


def _vectors(model: np.ndarray) -> np.ndarray:
    return model[:, 1] * np.exp(2j * np.radians(model[:, 0]))


def is_near(model: np.ndarray, other: np.ndarray, seconds: float) -> bool:
    """Whether two (layers, 2) models are alike, with each delay as a vector at twice its angle."""
    return model.shape == other.shape and bool(
        np.all(abs(_vectors(model) - _vectors(other)) < seconds)
    )


def settle(
    refit: Callable[[np.ndarray], np.ndarray], model: np.ndarray, interval: float, max_delay: float
) -> np.ndarray:
    """A fixed point of `refit`. A window that cuts the wave holds each fit near the last, so the
    steps are extrapolated (Anderson's method, of depth one)."""
    before = None
    for _ in range(_MOST_CUTS):
        found = refit(model)
        if is_near(found, model, _SAMPLES * interval):
            break
        end = _vectors(found)
        step, leap = end - _vectors(model), 0.0
        if before is not None:
            change = before[1] - step
            leap = np.vdot(change, step).real / (np.vdot(change, change).real + 1e-60)
            leap = np.clip(leap, -0.5, _LONGEST_LEAP) * (end - before[0])
        before, ahead = (end, step), end + leap
        model = np.stack([np.degrees(np.angle(ahead)) / 2, np.minimum(abs(ahead), max_delay)], -1)
    return found
