"""What is measured in a window of EMG: how the channels vary together, in a few bands, with hum left out."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from bci_core.errors import UserError
from bci_core.stream import Array
from bci_decoders.filters import Filter, band_pass
from bci_decoders.windows import sample_count

LOWEST_RATE_HZ = 190.0
LOW_HZ, HIGH_HZ = 15.0, 450.0
SPLITS_HZ = (80.0, 165.0)  # muscles near an electrode reach it with more of the upper bands than far ones do
HUM_HZ = (50, 60, 100, 120, 150, 180, 250, 300)
QUICK_S, LEAST_SAMPLES = 0.05, 14  # the shortest window; each hum frequency takes two of its terms
STRONGEST_HUM_HZ = (50, 60, 150, 180)  # as many as so short a window can spare
MOST_COMPONENTS = 12  # more channels are reduced to their strongest mixtures, so that the cost stays bounded
FLOOR = 0.01  # of the usual power, so that a direction with next to no signal cannot swamp the logarithm


def require_muscle_rate(rate_hz: float) -> None:
    if rate_hz < LOWEST_RATE_HZ:
        raise UserError(f"its rate is {rate_hz:g} Hz, and muscle signal needs 200 Hz or more. Record it faster.")


def drift_filter(rate_hz: float) -> Filter:
    require_muscle_rate(rate_hz)
    return Filter(band_pass(rate_hz, LOW_HZ, None))


class Bands:
    """Covariances by band of the last `window_s`.

    Hum is projected out of each window, where a notch would ring on after a contraction and delay the stop.
    """

    def __init__(self, rate_hz: float, window_s: float, split: bool = True) -> None:
        self.length = max(sample_count(window_s, rate_hz), LEAST_SAMPLES)
        hum_hz = [f for f in (HUM_HZ if window_s > QUICK_S else STRONGEST_HUM_HZ) if f <= rate_hz / 2]
        hz = np.arange(self.length) * rate_hz / (2 * self.length)
        cosines = np.cos(np.pi * np.outer(np.arange(self.length), np.arange(self.length) + 0.5) / self.length)
        phases = 2 * np.pi * np.outer(hum_hz, np.arange(self.length)) / rate_hz
        hum = np.concatenate([np.sin(phases), np.cos(phases)])
        rows = cosines - cosines @ np.linalg.pinv(hum, rcond=1e-6) @ hum
        edges = [LOW_HZ, *(f for f in SPLITS_HZ if split and 1.4 * f < rate_hz / 2), HIGH_HZ]
        bands = [rows[(low <= hz) & (hz < high)] for low, high in pairwise(edges)]
        self._rows = np.concatenate(bands) * np.sqrt(2) / self.length
        stops = np.cumsum([len(band) for band in bands])
        self._bands = [slice(stop - len(band), stop) for band, stop in zip(bands, stops, strict=True)]

    def covariances(self, windows: Array) -> Array:
        """(..., samples, channels) to (..., bands, channels, channels)."""
        parts = self._rows @ windows[..., -self.length :, :]
        return np.stack([parts[..., b, :].swapaxes(-1, -2) @ parts[..., b, :] for b in self._bands], axis=-3)

    def powers(self, windows: Array) -> Array:
        """(..., samples, channels) to the mean squares (..., channels) over all bands."""
        return np.asarray(np.square(self._rows @ windows[..., -self.length :, :]).sum(axis=-2))


def powers_of(covariances: Array) -> Array:
    return np.asarray(np.einsum("...bcc->...c", covariances))


@dataclass(frozen=True)
class TangentSpace:
    """Covariances as vectors in which equal ratios of power are equal distances."""

    whiteners: Array  # (bands, components, channels)

    @classmethod
    def around(cls, covariances: Array) -> "TangentSpace":
        """Centred on the log-Euclidean mean of (windows, bands, channels, channels)."""
        scale = np.sqrt(np.median(powers_of(covariances), axis=0))
        scaled = covariances / np.outer(scale, scale)
        mixtures = np.linalg.eigh(scaled.mean(axis=(0, 1)))[1][:, -MOST_COMPONENTS:].T
        values, vectors = np.linalg.eigh(mixtures @ scaled @ mixtures.T)
        values, vectors = np.linalg.eigh(_compose(np.log(np.maximum(values, 1e-5)), vectors).mean(axis=0))
        return cls(_compose(np.exp(-values / 2), vectors) @ mixtures / scale)

    @property
    def gain(self) -> Array:
        """What is added to a vector when every channel's power grows e times."""
        bands, components, _ = self.whiteners.shape
        rows, columns, _ = _triangle(components)
        return np.tile(rows == columns, bands).astype(float)

    def vectors(self, covariances: Array) -> Array:
        """(..., bands, channels, channels) to (..., features)."""
        values, vectors = np.linalg.eigh(self.whiteners @ covariances @ self.whiteners.swapaxes(1, 2))
        rows, columns, weights = _triangle(self.whiteners.shape[1])
        logarithms = _compose(np.log(np.maximum(values, 0) + FLOOR), vectors)
        return np.reshape(logarithms[..., rows, columns] * weights, (*covariances.shape[:-3], -1))


def _compose(values: Array, vectors: Array) -> Array:
    return np.asarray((vectors * values[..., None, :]) @ vectors.swapaxes(-1, -2))


@cache
def _triangle(size: int) -> tuple[Array, Array, Array]:
    rows, columns = np.triu_indices(size)
    return rows, columns, np.where(rows == columns, 1.0, np.sqrt(2))
