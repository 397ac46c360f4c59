"""The person's learnt response to each target, and the likelihood that a stretch of EEG holds it.

After whitening, each filter of the bank gives one complex amplitude a channel. In noise alone that vector is normal
around zero. While its target is looked at, it is normal around a template, with more spread along the response's
spatial patterns. With no onset the phase is unknown, so the template is zero and the patterns are all there is.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bci_core.stream import Array
from bci_decoders.ssvep.background import learn_whitener, whiten
from bci_decoders.ssvep.bank import WINDOW_S, Bank
from bci_decoders.windows import sliding

PATTERNS = 4
POOLING_WIDTH = 0.15  # in log frequency: filters this close have much the same patterns, and share what they learn
OTHER_HARMONIC_WEIGHT = 0.5


@dataclass(frozen=True)
class Responses:
    bank: Bank
    whitener: Array
    patterns: Array  # (filters, channels, PATTERNS): the root of the response's covariance, at an unknown phase
    templates: Array | None = None  # (filters, channels); None where the trials were not locked to their onsets
    spreads: Array | None = None  # like `patterns`, around the template

    def arrays(self) -> dict[str, Array]:
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}

    @classmethod
    def restore(cls, bank: Bank, arrays: Mapping[str, Array]) -> "Responses":
        return cls(bank, arrays["whitener"], arrays["patterns"], arrays.get("templates"), arrays.get("spreads"))

    def evidence(self, samples: Array, from_onset: bool) -> Array:
        """For each target, the log likelihood ratio of looking at it against looking at none."""
        white, start_s = whiten(self.bank, self.whitener, samples, from_onset)
        if from_onset and self.templates is not None and self.spreads is not None:
            amplitudes, noise = self.bank.measure(white, start_s, self.bank.frequencies_hz)
            ratios = _log_ratios(amplitudes, noise, self.templates, self.spreads)
        else:
            windows = _windows(self.bank, white)
            measured = (self.bank.measure(window, 0.0, self.bank.frequencies_hz) for window in windows)
            each = [_log_ratios(z, noise, np.zeros_like(z), self.patterns) for z, noise in measured]
            ratios = np.mean(each, axis=0) * len(white) / len(windows[0])
        return np.bincount(self.bank.owners, ratios)


def fit_responses(bank: Bank, trials: Sequence[Array], owners: Array) -> Responses:
    """Each trial is (samples, channels) from its onset."""
    whitener = learn_whitener(bank, trials, owners)
    prepared = [whiten(bank, whitener, trial, from_onset=True) for trial in trials]
    moments = [
        _moments(
            bank, [prepared[i] for i in np.flatnonzero(owners == owner)], bank.frequencies_hz[bank.owners == owner]
        )
        for owner in range(len(bank.targets))
    ]
    means, errors, locked, varying, total = (np.concatenate(parts) for parts in zip(*moments, strict=True))

    closeness = np.exp(-0.5 * (np.log(bank.frequencies_hz[:, None] / bank.frequencies_hz) / POOLING_WIDTH) ** 2)
    closeness *= np.where(bank.orders[:, None] == bank.orders, 1.0, OTHER_HARMONIC_WEIGHT)
    closeness /= closeness.sum(axis=1, keepdims=True)
    prior, varying, errors = (np.tensordot(closeness, moment, 1) for moment in (locked, varying, errors))

    # A few trials give a noisy mean, so it is kept only along the patterns that the neighbouring filters show too.
    prior, varying = _square(_root(prior)), _square(_root(varying))
    gain = prior @ np.linalg.inv(prior + errors)
    templates = (gain @ means[..., None])[..., 0]
    spreads = _root(prior - gain @ prior + varying)
    return Responses(bank, whitener, _root(np.tensordot(closeness, total, 1)), templates, spreads)


def _moments(bank: Bank, trials: Sequence[tuple[Array, float]], frequencies_hz: Array) -> tuple[Array, ...]:
    """For each filter of one target: the mean amplitude and that mean's error; then the covariance of the part of the
    response that is locked to the onset, of the part that varies, and of the whole, each with the noise taken off.
    """
    measured = [bank.measure(white, start_s, frequencies_hz) for white, start_s in trials]
    amplitudes, noise = np.array([z for z, _ in measured]), np.mean([noise for _, noise in measured], axis=0)
    mean = amplitudes.mean(axis=0)
    # One trial shows no scatter, so it is given that of the noise.
    scatter = _square((amplitudes - mean).transpose(1, 2, 0)) / (len(trials) - 1) if len(trials) > 1 else noise[None]
    pieces = [bank.measure(piece, 0.0, frequencies_hz) for white, _ in trials for piece in _windows(bank, white)]
    total = np.mean([_square(z[..., None]) - piece_noise for z, piece_noise in pieces], axis=0)
    varying = np.broadcast_to(scatter - noise, total.shape)
    error = (_square(_root(varying)) + noise) / len(trials)
    return mean, error, _square(mean[..., None]) - scatter / len(trials), varying, total


def _windows(bank: Bank, white: Array) -> Array:
    """Half overlapping, and counted from the end, because the eyes may arrive late."""
    length = min(len(white), round(WINDOW_S * bank.rate_hz))
    return sliding(white[(len(white) - length) % (length // 2) :], length, length // 2)[1]


def _log_ratios(amplitudes: Array, noise: Array, templates: Array, spreads: Array) -> Array:
    """Of N(template, noise + spread spread*) against N(0, noise) for each filter, by the Woodbury identity."""
    precision = np.linalg.inv(noise)
    along_template = np.sum((templates.conj() @ precision) * (2 * amplitudes - templates), axis=1).real
    spatial_filters = spreads.conj().transpose(0, 2, 1) @ precision
    rest = spatial_filters @ (amplitudes - templates)[..., None]
    inner = np.eye(spreads.shape[2]) + spatial_filters @ spreads
    along_spread = np.sum(rest.conj() * np.linalg.solve(inner, rest), axis=(1, 2)).real
    return np.asarray(along_template + along_spread - np.linalg.slogdet(inner)[1])


def _root(covariances: Array) -> Array:
    """Of each estimate's strongest positive part: the rest is sampling error."""
    variances, axes = np.linalg.eigh(covariances)
    return np.asarray(axes * np.sqrt(np.maximum(variances, 0))[:, None, :])[..., -PATTERNS:]


def _square(roots: Array) -> Array:
    return np.asarray(roots @ roots.conj().transpose(0, 2, 1))
