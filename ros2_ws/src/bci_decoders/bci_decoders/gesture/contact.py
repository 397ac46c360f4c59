"""Finds electrodes that have come off the skin and pick up noise no stronger than a muscle.

A muscle reaches several electrodes at once, so each channel is partly explained by the others. Noise is not.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from bci_core.stream import Array, StreamInfo
from bci_decoders.gesture.features import Bands
from bci_decoders.windows import sliding

WINDOW_S = 0.1
WINDOW_COUNT = 5
LOOSE = "loose: noise that no other electrode sees"
BAND_OFF = "off the skin: noise on every electrode"
EXPLAINED_NOISE = 0.1  # chance explains less than this of noise, once the bias is taken off
EXPLAINED_MUSCLE = 0.25  # a calibration that shows less has electrodes too far apart to check each other
OVER_CALIBRATION = 4.0  # in power
OVER_QUIET = 9.0


@dataclass(frozen=True)
class ContactLimits:
    """Powers that noise must pass to count as a fault. Infinite where noise cannot be told from muscle."""

    channel_powers: Array  # (channels,)
    band_power: Array  # (): a geometric mean over the channels

    @classmethod
    def fit(cls, filtered: Array, rate_hz: float) -> "ContactLimits":
        bands = Bands(rate_hz, WINDOW_S, split=False)
        covariances = bands.covariances(sliding(filtered, bands.length, bands.length)[1])[:, 0]
        recent = [covariances[first : first + WINDOW_COUNT] for first in range(len(covariances) - WINDOW_COUNT + 1)]
        measures = [_measure(stretch, bands.length) for stretch in recent]
        explained, powers = (np.array(measure) for measure in zip(*measures, strict=True))
        strongest = powers >= np.percentile(powers, 90, axis=0)
        checked = (explained * strongest).sum(axis=0) / strongest.sum(axis=0) > EXPLAINED_MUSCLE
        unexplained = np.percentile(powers * (1 - explained), 98, axis=0)
        limits = OVER_CALIBRATION * np.maximum(unexplained, np.median(unexplained))
        overall = np.exp(np.log(powers).mean(axis=1))
        band_power = OVER_QUIET * np.percentile(overall, 10)
        loud = explained[overall > band_power].mean(axis=1)
        shared = len(loud) > 0 and np.percentile(loud, 2) > 1.5 * EXPLAINED_NOISE
        return cls(np.where(checked, limits, np.inf), np.array(band_power if shared else np.inf))


class Contact:
    def __init__(self, limits: ContactLimits, info: StreamInfo) -> None:
        self._limits = limits
        self._channels = info.channels
        self._bands = Bands(info.rate_hz, WINDOW_S, split=False)
        self.reset()

    def reset(self) -> None:
        self._recent: deque[Array] = deque(maxlen=WINDOW_COUNT)
        self._due = 0
        self.faults: dict[str, str] = {}

    def update(self, index: int, window: Array) -> None:
        """`window` is the filtered (samples, channels) up to sample `index`."""
        if index < self._due:
            return
        self._due = index + self._bands.length
        self._recent.append(self._bands.covariances(window)[0])
        if len(self._recent) < WINDOW_COUNT:
            return
        explained, powers = _measure(np.array(self._recent), self._bands.length)
        if explained.mean() < EXPLAINED_NOISE and np.exp(np.log(powers).mean()) > self._limits.band_power:
            self.faults = dict.fromkeys(self._channels, BAND_OFF)
        else:
            loose = (explained < EXPLAINED_NOISE) & (powers > self._limits.channel_powers)
            self.faults = {self._channels[channel]: LOOSE for channel in np.flatnonzero(loose)}


def _measure(covariances: Array, length: int) -> tuple[Array, Array]:
    """For each channel of (windows, channels, channels): the share that the others explain, and the least power."""
    powers = np.einsum("wcc->wc", covariances) + 1e-30
    spread = np.sqrt(powers)
    correlations = (covariances / (spread[:, :, None] * spread[:, None, :])).mean(axis=0)
    unexplained = 1 / np.diag(np.linalg.inv(correlations + 1e-6 * np.eye(len(correlations))))
    by_chance = min((len(correlations) - 1) / (0.6 * length * len(covariances)), 0.5)  # the bands hold 60% of the terms
    return 1 - unexplained / (1 - by_chance), powers.min(axis=0)
