"""The person's ongoing EEG as a vector autoregression. What it cannot predict is white in time and over channels."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bci_core.stream import Array
from bci_decoders.ssvep.bank import VISUAL_DELAY_S, Bank

MEMORY_S = 0.1  # a cycle of alpha. It has to fit in the visual delay
MOST_REGRESSORS = 320
ROUGH_LAGS = 3  # with more, a stretch's own response would be predicted too, and so removed
RIDGE = 0.005


def learn_whitener(bank: Bank, trials: Sequence[Array], owners: Array) -> Array:
    """(channels, lags, outputs): a filter over space and time. Each trial's own response is left out of the fit."""
    channels = trials[0].shape[1]
    lags = 1 + int(np.clip(MOST_REGRESSORS // channels, 2, MEMORY_S * bank.rate_hz))
    products = np.zeros((channels * lags, channels * lags))
    sizes = []
    for trial, owner in zip(trials, owners, strict=True):
        rows = _histories(bank.decimate(trial)[round(VISUAL_DELAY_S * bank.rate_hz) :], lags)
        rows = bank.without_hum(rows, tuple(bank.frequencies_hz[bank.owners == owner]))
        sizes.append(np.mean(rows**2))
        products += rows.T @ rows / (rows.size * sizes[-1])  # a noisy trial counts no more than a quiet one
    return _solve(products * np.median(sizes) / np.diag(products).mean(), lags)


def rough_whitener(bank: Bank, samples: Array) -> Array:
    """The same from one stretch alone, for want of a calibration."""
    rows = bank.without_hum(_histories(bank.decimate(samples), ROUGH_LAGS))
    return _solve(rows.T @ rows / len(rows), ROUGH_LAGS)


def whiten(bank: Bank, whitener: Array, samples: Array, from_onset: bool) -> tuple[Array, float]:
    """The whitened samples at the working rate, and the time of the first. After an onset, the delay is skipped."""
    lags = whitener.shape[1]
    skipped = max(0, round(VISUAL_DELAY_S * bank.rate_hz) - lags) if from_onset else 0
    white = _histories(bank.decimate(samples)[skipped:], lags) @ whitener.reshape(-1, whitener.shape[2])
    return white, (skipped + lags) / bank.rate_hz


def _solve(products: Array, lags: int) -> Array:
    products = products + 1e-30 * np.eye(len(products))  # a flat channel must not make it singular
    present = np.arange(len(products)) % lags == lags - 1
    past = products[np.ix_(~present, ~present)]
    weights = np.eye(len(products))[:, present]
    weights[~present] = -np.linalg.solve(past + RIDGE * np.diag(np.diag(past)), products[np.ix_(~present, present)])
    variances, axes = np.linalg.eigh(weights.T @ products @ weights)
    kept = variances > 1e-6 * variances[-1]  # an average reference leaves one direction empty
    return np.asarray(weights @ axes[:, kept] / np.sqrt(variances[kept])).reshape(-1, lags, kept.sum())


def _histories(samples: Array, lags: int) -> Array:
    """Of the first differences, so that offset and slow waves do not swamp the fit."""
    windows = sliding_window_view(np.diff(samples, axis=0), lags, axis=0)
    return windows.reshape(len(windows), -1)
