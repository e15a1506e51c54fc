"""Band-pass filtering on the host."""

import numpy as np

from swsjax.errors import ArgumentError

# Periods of the low corner over which the filter forgets how a record began.
SETTLING_PERIODS = 20


def check_band(band: tuple[float, float]) -> None:
    if not 0 < band[0] < band[1] < np.inf:
        raise ArgumentError(
            f"band is {band[0]:g} to {band[1]:g}. Give LOW HIGH in Hz, with 0 < LOW < HIGH."
        )


def band_pass(
    samples: np.ndarray, interval: float, band: tuple[float, float], *, causal: bool = False
) -> np.ndarray:
    """A two-pole Butterworth band-pass, run forward and backward unless `causal`."""
    from scipy import signal

    sections = signal.butter(2, band, "bandpass", fs=1 / interval, output="sos")
    samples = samples - samples.mean(axis=-1, keepdims=True)
    if causal:
        # Starting in the steady state spares the record a step at its first sample.
        return signal.sosfilt(sections, samples - samples[..., :1])
    reach = min(samples.shape[-1] - 1, round(3 / (band[0] * interval)))
    return signal.sosfiltfilt(sections, samples, padtype="even", padlen=reach)
