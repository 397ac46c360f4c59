"""The rule: whichever of the flexor and the extensor has the greater mean spectral amplitude names the movement.

The paper has no rest. Here the stronger channel also has to stand well above its own quietest level of late.
"""

from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from bci_core.labels import REST
from bci_core.stream import Array, StreamInfo
from bci_decoders.decoder import Decision, Decoder
from bci_decoders.electrodes import Electrodes
from bci_decoders.filters import Filter, band_pass, hum_notches
from bci_decoders.windows import Windows, sample_count

LABELS = ("wrist_flexion", "wrist_extension")  # in the order of the channels
WINDOW_S, STEP_S = 0.2, 0.05
QUIET_MEMORY_S = 30.0
QUIET_PERCENTILE = 10
SETTLE_S = 0.5
CLEAR_RATIO = 1.3  # with less between them, both muscles are tense, as in a fist
FULL_STRENGTH = 5.0  # times the threshold


def muscle_filter(rate_hz: float) -> Filter:
    return Filter(band_pass(rate_hz, 20, 450), hum_notches(rate_hz))


def mean_amplitudes(window: Array) -> Array:
    """For each channel of (samples, channels), the mean over its amplitude spectrum."""
    return np.asarray(np.abs(np.fft.rfft(window, axis=0)).mean(axis=0) / np.sqrt(len(window)))


class WristDecoder(Decoder):
    def __init__(self, info: StreamInfo, gains: Array, settings: Any) -> None:
        self.settings = settings
        self._info = info
        self._gains = gains
        self._filter = muscle_filter(info.rate_hz)
        self._electrodes = Electrodes(info)
        self._windows = Windows(sample_count(WINDOW_S, info.rate_hz), sample_count(STEP_S, info.rate_hz))
        self._history: deque[Array] = deque(maxlen=round(QUIET_MEMORY_S / STEP_S))
        self._amplitudes = np.zeros(2)

    def reset(self) -> None:
        for part in (self._filter, self._electrodes, self._windows):
            part.reset()

    @property
    def faults(self) -> Mapping[str, str]:
        return self._electrodes.faults

    @property
    def readings(self) -> Mapping[str, Mapping[str, float]]:
        return {"envelopes": dict(zip(self._info.channels, self._amplitudes.tolist(), strict=True))}

    def push(self, samples: Array) -> list[Decision]:
        marked = np.column_stack([self._filter.push(samples), self._electrodes.push(samples)])
        return [
            Decision(index, REST, 0.0) if window[:, 2].any() else self._decide(index, window[:, :2])
            for index, window in self._windows.push(marked)
        ]

    def _decide(self, index: int, window: Array) -> Decision:
        self._amplitudes = amplitudes = self._gains * mean_amplitudes(window)
        self._history.append(amplitudes)
        stronger = int(amplitudes.argmax())
        threshold = self.settings.over_quiet * np.percentile(self._history, QUIET_PERCENTILE, axis=0)[stronger]
        settled = len(self._history) >= SETTLE_S / STEP_S
        if not settled or amplitudes[stronger] <= max(threshold, CLEAR_RATIO * amplitudes.min()):
            return Decision(index, REST, 1.0)
        strength = min(1.0, amplitudes[stronger] / (FULL_STRENGTH * threshold))
        return Decision(index, LABELS[stronger], amplitudes[stronger] / amplitudes.sum(), strength)
