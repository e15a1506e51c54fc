"""Each record's tapered window as Stokes vectors, at the frequencies that hold signal."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from swsjax import criteria
from swsjax.engine import stokes
from swsjax.engine.sizes import fast_length
from swsjax.methods.station.records import Records

_TAPER_SHARE = 0.1
_MOST_FREQUENCIES = 1024
_OVER_NOISE, _UNDER_PEAK = 2.0, 1e-5


@dataclass(frozen=True)
class Spectra:
    """`power` is (records, F) and sums to one over F; `vector` is (records, 3, F).

    `frame` (records, 2, 3, F) holds what the source-side layer makes of motion along the
    polarization, and of motion 45 degrees clockwise of it. `floor` is the power of white noise, and
    `independent` the share of the frequencies that padding has not merely interpolated.
    """

    omega: np.ndarray
    power: np.ndarray
    vector: np.ndarray
    frame: np.ndarray
    floor: np.ndarray
    independent: np.ndarray

    @classmethod
    def of(cls, records: Records, layers: int) -> "Spectra":
        known = np.ceil(records.source_side[:, 1] / records.interval).astype(int)
        flat = records.count + records.limit + known
        edge = np.ceil(_TAPER_SHARE * flat).astype(int)
        longest = int(np.max(flat + 2 * edge))
        index = np.arange(longest) - edge[:, None]
        rise = np.minimum(index + edge[:, None], (flat + edge)[:, None] - 1 - index) + 0.5
        taper = np.sin(np.pi / 2 * np.clip(rise / edge[:, None], 0, 1))[:, None] ** 2
        where = np.clip(records.first[:, None] + index, 0, records.data.shape[-1] - 1)
        cut = np.take_along_axis(records.data, where[:, None], -1)
        cut = taper * (cut - np.sum(taper * cut, -1, keepdims=True) / taper.sum(-1, keepdims=True))

        size = fast_length(longest + layers * records.limit + int(known.max()))
        spectrum = np.fft.rfft(cut, size)[..., 1 : (size + 1) // 2]
        power = np.sum(abs(spectrum) ** 2, axis=1)
        floor = np.median(power[:, power.shape[1] // 2 :], axis=-1, keepdims=True)
        kept = _signal_band(power / power.sum(-1, keepdims=True))
        total = power[:, kept].sum(-1, keepdims=True)
        x, y = (spectrum[:, k, kept] / np.sqrt(total) for k in (0, 1))
        omega = 2 * np.pi * (kept + 1) / (size * records.interval)

        source = np.zeros(len(records)) if records.polarization is None else records.polarization
        fast, delay = records.source_side.T[..., None]
        frame = [
            stokes.split(stokes.linear(source[:, None] + turn), fast, omega * delay)
            for turn in (0, 45)
        ]
        return cls(
            omega,
            power[:, kept] / total,
            np.stack(stokes.of_spectra(x, y), axis=1),
            np.moveaxis(np.array(frame), 2, 0),
            # The median of a chi-square with four degrees of freedom is 0.84 of its mean.
            floor / total / 0.84,
            np.sum(taper**2, axis=(1, 2)) / size,
        )

    def only(self, record: int) -> "Spectra":
        own = {name: x[record : record + 1] for name, x in vars(self).items() if name != "omega"}
        return replace(self, **own)

    @property
    def signal(self) -> np.ndarray:
        """The power less that of white noise, which is never taken for more than half of it."""
        return self.power - np.minimum(self.floor, self.power.mean(-1, keepdims=True) / 2)

    @property
    def products(self) -> np.ndarray:
        """(records, 2, 3, 3, F): what `alignment` sums against the layers' rotation."""
        return self.frame[:, :, :, None] * self.vector[:, None, None]

    def alignment(self, fast: np.ndarray, delay: np.ndarray) -> np.ndarray:
        """(records, 2, F) the vector in `frame`, once the layers (..., layers) are removed."""
        vector = tuple(np.moveaxis(self.vector, 1, 0))
        for angle, late in zip(fast.T, delay.T, strict=True):
            vector = stokes.split(vector, angle[..., None], -self.omega * late[..., None])
        return np.einsum("rcif,irf->rcf", self.frame, np.array(vector))

    def residual(self, alignment: np.ndarray, turn: np.ndarray) -> np.ndarray:
        """(records, F) the power across a polarization `turn` degrees from the frame's."""
        cos, sin, _ = stokes.linear(np.reshape(turn, (-1, 1)))
        return np.maximum(self.power - cos * alignment[:, 0] - sin * alignment[:, 1], 0) / 2

    def freedom(self, residual: np.ndarray, independent: np.ndarray) -> np.ndarray:
        """Degrees of freedom of a residual's power along its last axis (Walsh et al. 2013)."""
        second = np.sum(residual * independent, axis=-1)
        fourth = 4 / 3 * np.sum(residual**2 * independent, axis=-1)
        return np.maximum(2 * (2 * second**2 / (fourth + 1e-60) - 1), criteria.MIN_FREEDOM)


def best_turn(alignment: np.ndarray) -> np.ndarray:
    """Degrees from the frame's polarization to the motion's, for sums (..., 2)."""
    return np.degrees(np.arctan2(alignment[..., 1], alignment[..., 0])) / 2


def _signal_band(power: np.ndarray) -> np.ndarray:
    """Frequencies of noise alone would add to an answer's scatter and to nothing else."""
    pooled = uniform_filter1d(power.mean(axis=0), 5)
    floor = np.median(pooled[len(pooled) // 2 :])
    strong = pooled > max(_OVER_NOISE * floor, _UNDER_PEAK * pooled.max())
    if np.sum((pooled - floor)[strong]) < 0.5 * np.sum(pooled - pooled.min()) or strong.sum() < 4:
        strong = pooled > _UNDER_PEAK * pooled.max()
    return np.sort(np.argsort(-pooled)[: min(strong.sum(), _MOST_FREQUENCIES)])
