"""Made records with known splitting, computed from the wavelet's formula."""

import numpy as np
from numpy.typing import ArrayLike


def ricker(time: ArrayLike, frequency: ArrayLike) -> np.ndarray:
    phase = (np.pi * np.multiply(frequency, time)) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def split_ricker(
    fast: ArrayLike,
    delay: ArrayLike,
    polarization: ArrayLike = 0.0,
    *,
    frequency: float = 30.0,
    interval: float = 0.001,
    samples: int = 188,
    arrival: ArrayLike = 0.055,
) -> np.ndarray:
    """Pairs (..., 2, samples) of a unit Ricker wavelet that has crossed one layer."""
    angle, late, source, onset = (
        np.asarray(value, float)[..., None] for value in (fast, delay, polarization, arrival)
    )
    angle, source = np.radians(angle), np.radians(source)
    time = np.arange(samples) * interval - onset
    quick = np.cos(source - angle) * ricker(time, frequency)
    slow = np.sin(source - angle) * ricker(time - late, frequency)
    cos, sin = np.cos(angle), np.sin(angle)
    return np.stack([cos * quick - sin * slow, sin * quick + cos * slow], axis=-2)


def random_records(count: int, noise: float = 0.02, seed: int = 0) -> tuple[np.ndarray, ...]:
    """Float32 records at 1 ms, 20-70 degrees off their polarization with 6-30 ms of delay.

    Gives the records, and their fast directions, delays and polarizations.
    """
    random = np.random.default_rng(seed)
    fast, delay = random.uniform(0, 180, count), random.uniform(0.006, 0.03, count)
    polarization = (fast + random.choice([-1, 1], count) * random.uniform(20, 70, count)) % 180
    data = split_ricker(fast, delay, polarization)
    data += noise * random.standard_normal(data.shape)
    return data.astype(np.float32), fast, delay, polarization
