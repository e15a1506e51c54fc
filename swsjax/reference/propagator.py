"""Shear waves at vertical incidence by propagator matrices, one frequency at a time."""

import numpy as np


def vertical_records(
    top: np.ndarray,
    vp: np.ndarray,
    vs: np.ndarray,
    density: np.ndarray,
    strike: np.ndarray,
    crack_density: np.ndarray,
    depth: np.ndarray,
    wavelet: np.ndarray,
    interval: float,
) -> np.ndarray:
    """(depths, source, receiver, samples) under a free surface, for dry cracks to first order."""
    lame, rigidity = density * (vp**2 - 2 * vs**2), density * vs**2
    softening = 16 * (lame + 2 * rigidity) / (3 * (3 * lame + 4 * rigidity)) * crack_density
    speeds = np.stack([vs, vs * np.sqrt(1 - softening)], axis=-1)
    cos, sin = np.cos(np.deg2rad(strike)), np.sin(np.deg2rad(strike))
    axes = [np.kron(np.eye(2), [[c, s], [-s, c]]) for c, s in zip(cos, sin, strict=True)]

    def across(layer: int, distance: float, omega: complex) -> np.ndarray:
        """Carries (velocity, traction) down by `distance`, for time as exp(iωt)."""
        phase, impedance = omega * distance / speeds[layer], density[layer] * speeds[layer]
        blocks = (
            [np.cos(phase), 1j * np.sin(phase) / impedance],
            [1j * np.sin(phase) * impedance, np.cos(phase)],
        )
        return axes[layer].T @ np.block([[np.diag(x) for x in row] for row in blocks]) @ axes[layer]

    samples, damping = len(wavelet), 6 / (len(wavelet) * interval)
    decay = np.exp(-damping * interval * np.arange(samples))
    source = np.fft.rfft(wavelet * decay)
    spectra = np.zeros((len(depth), 2, 2, len(source)), complex)
    for k in np.flatnonzero(np.abs(source) > 1e-7 * np.abs(source).max()):
        omega = 2 * np.pi * k / (samples * interval) - 1j * damping
        to_tops = [np.eye(4)]
        for layer, thickness in enumerate(np.diff(top)):
            to_tops.append(across(layer, thickness, omega) @ to_tops[-1])
        # Nothing comes up from the half-space.
        rising = np.hstack([np.diag(density[-1] * speeds[-1]), np.eye(2)]) @ axes[-1] @ to_tops[-1]
        surface = np.vstack([np.linalg.solve(rising[:, :2], rising[:, 2:]), -np.eye(2)])
        for level, z in enumerate(depth):
            layer = int(np.searchsorted(top, z, "right")) - 1
            motion = across(layer, z - top[layer], omega) @ to_tops[layer] @ surface
            spectra[level, ..., k] = motion[:2].T * source[k]
    return np.fft.irfft(spectra, samples) / decay
