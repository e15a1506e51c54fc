"""Band-pass filtering on the host."""

from typing import Any

import numpy as np

from swsjax.errors import ArgumentError

# Periods of the low corner over which the filter forgets how a record began.
SETTLING_PERIODS = 20


def check_band(band: Any, interval: float | None = None) -> None:
    if np.shape(band) != (2,) or not 0 < band[0] < band[1] < np.inf:
        raise ArgumentError(f"band is {band}. Give LOW and HIGH in Hz, with 0 < LOW < HIGH.")
    if interval and band[1] >= 0.5 / interval:
        raise ArgumentError(
            f"band ends at {band[1]:g} Hz, but the Nyquist frequency is "
            f"{0.5 / interval:g} Hz. Lower HIGH."
        )


def band_pass(
    samples: np.ndarray, interval: float, band: tuple[float, float], *, causal: bool = False
) -> np.ndarray:
    """A two-pole Butterworth band-pass, run forward and backward unless `causal`."""
    from scipy import signal

    check_band(band, interval)
    sections = signal.butter(2, band, "bandpass", fs=1 / interval, output="sos")
    samples = samples - samples.mean(axis=-1, keepdims=True)
    if causal:
        # Starting in the steady state spares the record a step at its first sample.
        return signal.sosfilt(sections, samples - samples[..., :1])
    reach = min(samples.shape[-1] - 1, round(3 / (band[0] * interval)))
    return signal.sosfiltfilt(sections, samples, padtype="even", padlen=reach)
