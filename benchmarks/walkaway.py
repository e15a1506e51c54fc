"""150 trials at each of 100 noise levels, beside a loop over SciPy's trust-region solver."""

import numpy as np
from common import first_and_best, print_machine, print_table, seconds

from swsjax import walkaway
from swsjax.methods.walkaway.fit import BOUNDS
from swsjax.methods.walkaway.reliability import NOISE_LEVELS, noisy_trials
from swsjax.reference.slowness import christoffel, trust_region_fit

ROCK = 3700, 0.054, -0.089, 0.55
ANGLE, SLOWNESS, _ = christoffel(np.linspace(0, 72, 319), *ROCK)
FITS, TIMED_TRIALS = 15_000, 3


def scipy_loop() -> None:
    for level in NOISE_LEVELS:
        q, angle = noisy_trials(
            ANGLE, SLOWNESS, 45 * NOISE_LEVELS, level * SLOWNESS.mean(), TIMED_TRIALS, 0
        )
        for trial in np.ndindex(q.shape[:2]):
            trust_region_fit(q[trial], angle[trial], ROCK[3], np.array(BOUNDS))


if __name__ == "__main__":
    print_machine()
    loop = seconds(scipy_loop) * 150 / TIMED_TRIALS
    compiling, best = first_and_best(lambda: walkaway.reliability(ANGLE, *ROCK).delta_bias)
    rows = [
        (f"SciPy, timed on {TIMED_TRIALS} trials a level", f"{FITS / loop:,.0f}", "1", ""),
        ("`reliability`", f"{FITS / best:,.0f}", f"{loop / best:.0f}", f"{compiling:.1f}"),
    ]
    print_table(["Path", "Fits a second", "× SciPy", "Compile (s)"], rows)
