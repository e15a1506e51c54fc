"""The numbers that define a search and its verdict in both back ends. See docs/method.md."""

from typing import Any

SIGNIFICANCE = 0.05
MIN_FREEDOM = 3.0
NULL_QUALITY = -0.5

# Motion with less than this share of its energy across its axis is linear, whatever the noise.
LINEAR_SHARE = 2e-6

# Searching pure noise finds some linearity. A signal must beat it by this chi-square, or have an
# eigenvalue ratio below this.
NOISE_CHI_SQUARE = 16.0
NOISE_RATIO = 0.25

# A direction error this large means that the 95% region holds nearly every direction.
UNBOUNDED_DIRECTION = 40.0

# A 95% region that spans this many nodes on both axes is read from the grid alone.
RESOLVED_NODES = 4

# Local searches start in this many valleys, of the 1-degree grid or of a lattice this coarse.
VALLEYS = 3
SCREEN_DEGREES = 18

# A gather is blind to splitting when the mean of sin² 2(azimuth - fast) is below this: all its
# azimuths then lie within about 6 degrees of the symmetry axes.
LEAST_LEVERAGE = 0.04

# Least ratio of rms after an S pick to rms before it.
MIN_SNR = 1.5

# A quarter of the width of a two-parameter 95% ellipse, in standard deviations.
REGION_SIGMAS = 1.224

# At single frequencies. Noise is averaged over this many neighbours on each side, and is never
# less than this share of the spectrum's peak power.
NOISE_NEIGHBOURS = 4
SPECTRAL_FLOOR = 1e-11
# Transverse energy removed, in units of the noise's variance: noise alone gives 2 on average.
NULL_GAIN = 9.2
NULL_MEAN_GAIN = 6.0
# Errors, in degrees, beyond which an answer is unstable.
LOOSEST_DIRECTION = 20.0
LOOSEST_PHASE = 50.0
# Unwrapping tries this many delays of each sign, this many degrees apart at the highest frequency.
# Moving one step costs 1; a frequency's misfit costs at most this, and its error is at least this.
UNWRAP_STEPS, UNWRAP_DEGREES = 72, 30.0
UNWRAP_OUTLIER, STEADY_PHASE = 3.0, 20.0

# A VSP's model fits poorly when its misfit is this many times the attributes' scatter.
POOR_FIT_SCATTERS = 8.0

# At a station, no record's noise is taken to be less than this share of its energy.
STATION_FLOOR = 1e-4
# Chi-square that a further layer must gain at least: chance gives it about once in 1,000 fits.
LAYER_GAIN = 16.0
# One layer fits poorly when the records' chi-square is this many times its degrees of freedom.
STACK_SCATTER = 3.0
# Degrees between the polarization given and that found, beyond which the directions are in doubt.
LARGEST_OFFSET = 5.0


def least_signal_power(fold: Any) -> Any:
    """The power over the noise's that fitting pure noise reaches at about one frequency in 100."""
    return 1 + 6 / fold**0.5 + (fold == 1) * 2 + (fold > 1) * 12 / (fold - 1 + (fold == 1)) ** 1.5
