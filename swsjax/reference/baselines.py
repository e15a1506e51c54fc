"""SciPy's optimizers on the literal misfit, as someone without swsjax would run them."""

import numpy as np
from scipy.optimize import minimize

from swsjax.reference.search import Found
from swsjax.reference.single import lag_scale
from swsjax.reference.waves import Record


def scipy_search(
    record: Record, objective: str, polarization: float, method: str, starts: np.ndarray
) -> Found:
    """The best of the searches from (fast, lag) `starts`. Finite differences are counted too."""
    scale = np.array([90 / np.pi, np.clip(lag_scale(record.window), 0.5, record.limit)])
    bounds = np.array([[-180, 360], [0, record.limit]]) / scale[:, None]

    def misfit(point: np.ndarray) -> float:
        fast, lag = point * scale
        return float(record.misfit(objective, fast, lag, polarization))

    runs = [minimize(misfit, start / scale, method=method, bounds=bounds) for start in starts]
    best = min(runs, key=lambda run: run.fun)
    fast, lag = best.x * scale
    return Found(fast % 180, lag, best.fun, best.success, sum(run.nfev for run in runs))
