"""Fracture weaknesses of an orthorhombic rock, from its two vertical symmetry planes."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, kw_only=True)
class Weaknesses:
    """The normal and tangential weaknesses, and the shear splitting parameter γ that follows."""

    normal: Any
    tangential: Any
    gamma: Any
    normal_error: Any
    tangential_error: Any
    gamma_error: Any


def weaknesses(along: Any, across: Any, vs_vp: float, covariance: Any = None) -> Weaknesses:
    """From (epsilon, delta) in the plane `along` the fractures' strike and the plane `across` it.

    These are Tsvankin's planes 1 and 2, and equations 6 and 7 of Abedi et al. (2019).
    `covariance` is the 2x2 one of their difference: the sum of the two planes' own.
    """
    f = 1 - vs_vp**2
    inverse = np.linalg.inv(2 * (f - 1) * np.array([[f, 0], [2 * f - 1, 1]]))
    normal, tangential = inverse @ np.subtract(across, along)
    spread = np.full((2, 2), np.nan) if covariance is None else np.asarray(covariance)
    errors = np.sqrt(np.diag(inverse @ spread @ inverse.T))
    return Weaknesses(
        normal=normal,
        tangential=tangential,
        gamma=tangential / (2 * (1 - tangential)),
        normal_error=errors[0],
        tangential_error=errors[1],
        gamma_error=errors[1] / (2 * (1 - tangential) ** 2),
    )
