"""Tells blinks and muscle bursts from EEG, by power where imagery has little."""

import numpy as np

from bci_core.stream import Array

OVER_MEDIAN = np.array([16.0, 25.0, 6.0])  # in power, for the three bands of `Steps.powers`
OVER_PEAKS = 2.0  # EEG comes in bursts too, so a limit also clears the calibration's own...
PEAK_PERCENTILE = 90  # ...but not its rare blinks


def artefact_limits(powers: Array) -> Array:
    """(3, channels), from a calibration's (steps, 3, channels)."""
    median, peaks = np.percentile(powers, [50, PEAK_PERCENTILE], axis=0)
    limits = np.maximum(OVER_MEDIAN[:, None] * median, OVER_PEAKS * peaks)
    # In a signal that was filtered before, an empty band's limit would be passed by anything.
    return np.maximum(limits, [[4.0], [0.0], [1.0]] * median[1])


def spoilt(powers: Array, limits: Array) -> Array:
    """For each step, whether it holds an artefact. A blink that reaches only the front row is too faint to matter."""
    over = powers > limits
    return (over[:, 0].mean(axis=1) >= 0.5) | over[:, 1:].any(axis=(1, 2))
