"""The two methods that need only the frequencies."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from bci_core.stream import Array
from bci_decoders.ssvep.background import rough_whitener, whiten
from bci_decoders.ssvep.bank import HARMONICS, HIGHEST_HARMONIC_HZ, VISUAL_DELAY_S, Bank, waves

USUAL_SNR = 2.0  # of the fundamental on each whitened channel; harmonic n is expected at 1 / n of that
BAND_MARGIN_HZ = 2.0  # the paper's: 29 Hz for a lowest target of 31
ALPHA_HZ = (7.5, 12.5)
ALPHA_SWELL = 1.6  # it waxes and wanes, and a few windows show its level only roughly
RULED_OUT = -1e6


class FilterBank:
    """Sums each target's harmonics, each against the noise of the stretch itself."""

    def __init__(self, bank: Bank) -> None:
        self.bank = bank
        self._levels = np.ones(len(bank.frequencies_hz))

    def note_alpha(self, windows: Sequence[Array]) -> None:
        """Alpha is as narrow as a response, so whitening leaves it standing. Recent windows show how high."""
        in_alpha = (self.bank.frequencies_hz >= ALPHA_HZ[0]) & (self.bank.frequencies_hz <= ALPHA_HZ[1])
        if in_alpha.any() and len(windows):
            usual = np.median([self._powers(window, from_onset=False)[0] for window in windows], axis=0)
            self._levels = np.where(in_alpha, np.maximum(ALPHA_SWELL * usual, 1.0), 1.0)

    def evidence(self, samples: Array, from_onset: bool) -> Array:
        """For each target, the log likelihood ratio of a response of any phase and spatial pattern against none."""
        powers, channels = self._powers(samples, from_onset)
        snr = USUAL_SNR / (1 + self.bank.orders)
        return channels * np.bincount(self.bank.owners, powers / self._levels * snr / (1 + snr) - np.log1p(snr))

    def _powers(self, samples: Array, from_onset: bool) -> tuple[Array, int]:
        """Each filter's power, which white noise makes 1, and the number of channels that it is the mean of."""
        white, start_s = whiten(self.bank, rough_whitener(self.bank, samples), samples, from_onset)
        amplitudes, noise = self.bank.measure(white, start_s, self.bank.frequencies_hz)
        return np.mean((amplitudes.conj() @ np.linalg.inv(noise)) * amplitudes, axis=1).real, len(noise)


class Cca(FilterBank):
    """The paper's: one pass band, then the canonical correlation with each target's sines and cosines."""

    def correlations(self, samples: Array, from_onset: bool) -> Array:
        rate_hz, fundamentals_hz = self.bank.rate_hz, self.bank.fundamentals_hz
        clean = self.bank.without_hum(self.bank.decimate(samples)[round(VISUAL_DELAY_S * rate_hz) * from_onset :])
        low_hz = fundamentals_hz.min() - BAND_MARGIN_HZ
        high_hz = min(max(HIGHEST_HARMONIC_HZ, fundamentals_hz.max() + BAND_MARGIN_HZ), rate_hz / 2)
        bins_hz = np.fft.rfftfreq(2 * len(clean), 1 / rate_hz)
        gain = np.clip(np.minimum(bins_hz - low_hz, high_hz - bins_hz) / BAND_MARGIN_HZ + 1, 0, 1)
        band = np.fft.irfft(np.fft.rfft(clean, 2 * len(clean), axis=0) * gain[:, None], axis=0)[: len(clean)]
        basis, sizes, _ = np.linalg.svd(band, full_matrices=False)
        basis *= sizes > 1e-6 * sizes[0]  # an average reference leaves one direction empty
        harmonics = min(HARMONICS, int(high_hz / fundamentals_hz.max()))
        references = _references(tuple(fundamentals_hz), harmonics, len(band), rate_hz)
        return np.asarray(np.linalg.svd(basis.T @ references, compute_uv=False)[:, 0])

    def evidence(self, samples: Array, from_onset: bool) -> Array:
        """CCA chooses. The paper has no rule for rest, so the filter bank says how sure that choice is."""
        chosen = np.arange(len(self.bank.targets)) == self.correlations(samples, from_onset).argmax()
        sureness = super().evidence(samples, from_onset)
        return np.where(chosen, sureness, RULED_OUT)


@lru_cache(maxsize=2)
def _references(fundamentals_hz: tuple[float, ...], harmonics: int, count: int, rate_hz: float) -> Array:
    """(targets, count, 2 * harmonics), each with orthonormal columns."""
    return np.linalg.qr([waves(hz * np.arange(1, harmonics + 1), count, rate_hz) for hz in fundamentals_hz])[0]
