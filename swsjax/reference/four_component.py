"""Four-component splitting by turning the sources and receivers until the matrix is diagonal."""

import numpy as np
from scipy import optimize


def _turned(matrix: np.ndarray, source: float, receiver: float) -> np.ndarray:
    def axes(angle: float) -> np.ndarray:
        return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])

    return np.einsum("as,srt,br->abt", axes(source), matrix, axes(receiver))


def separate(matrix: np.ndarray, limit: int, symmetric: bool) -> tuple[np.ndarray, ...]:
    """The fields of the engine's `Separation`, in its order."""
    matrix = matrix.astype(float) / np.linalg.norm(matrix.astype(float))

    def frames(angles: np.ndarray) -> tuple[float, float]:
        return angles[0], angles[0] - (0 if symmetric else angles[1])

    def off_diagonal(angles: np.ndarray) -> float:
        turned = _turned(matrix, *frames(angles))
        return float(np.sum(turned[0, 1] ** 2 + turned[1, 0] ** 2))

    nodes = np.deg2rad(np.mgrid[0:90:10, -80:90:20].reshape(2, -1).T)
    best = optimize.minimize(off_diagonal, min(nodes, key=off_diagonal), tol=1e-10)
    source, receiver = frames(best.x)
    waves = _turned(matrix, source, receiver)[[0, 1], [0, 1]]

    likeness = np.correlate(waves[1], waves[0], "full")
    lags = np.arange(len(likeness)) - (waves.shape[-1] - 1)
    node = lags[np.where(np.abs(lags) <= limit, likeness, -np.inf).argmax()]
    lag = optimize.minimize_scalar(
        lambda x: -np.sinc(x - lags) @ likeness, bounds=(node - 1, node + 1)
    ).x
    contrast = np.sum((waves[0] - waves[1]) ** 2) / 2
    return np.rad2deg(source), np.rad2deg(source - receiver), lag, waves, best.fun, contrast
