"""Finding arrivals in borehole records."""

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view


def running_median(values: np.ndarray, known: np.ndarray, size: int) -> np.ndarray:
    """Along the first axis, over the `known` values only, and following a trend to both ends."""
    columns = zip(values.reshape(len(values), -1).T, known.reshape(len(values), -1).T, strict=True)
    medians = []
    for column, present in columns:
        where, half = np.flatnonzero(present), min(size // 2, (int(present.sum()) - 1) // 2)
        if not len(where):
            medians.append(np.ones(len(column)))
            continue
        windows = sliding_window_view(column[where], 2 * half + 1)
        middle = np.median(windows, axis=-1)
        slopes = np.median(np.diff(windows[[0, -1]]), axis=-1) if half else np.zeros(2)
        steps = np.arange(1, half + 1)
        whole = np.r_[middle[0] - slopes[0] * steps[::-1], middle, middle[-1] + slopes[1] * steps]
        medians.append(
            np.interp(np.arange(len(column)), where, np.maximum(whole, column[where].min()))
        )
    return np.array(medians).T.reshape(values.shape)


def power_spectrum(records: np.ndarray) -> np.ndarray:
    """The mean over `records` (levels, traces, samples), each level counting alike, less noise."""
    peak = np.abs(records).max(axis=(1, 2), keepdims=True)
    power = np.sum(
        np.abs(scipy.fft.rfft(records / np.where(peak > 0, peak, 1))) ** 2, axis=(0, 1), dtype=float
    )
    power[0] = 0
    return np.maximum(power - 1.2 * np.median(power[len(power) // 2 :]), 0)


def dominant_period(records: np.ndarray) -> float:
    """In samples."""
    weight = power_spectrum(records) ** 2 + 1e-300
    return float(weight.sum() / (weight @ np.fft.rfftfreq(records.shape[-1])))


def envelope_power(records: np.ndarray) -> np.ndarray:
    samples = records.shape[-1]
    size = scipy.fft.next_fast_len(2 * samples)
    peak = np.abs(records).max() or 1
    return (
        np.abs(scipy.fft.ifft(scipy.fft.rfft(records / peak, size), size)[..., :samples]).astype(
            float
        )
        ** 2
    )
