"""Finds when something like a word was mouthed: a burst of the usual shape, with quiet before and after."""

import numpy as np

from bci_core.stream import Array
from bci_decoders.words.frames import muscle_power

MARGIN = 5  # frames either side of a mark, so that even a tight one has quiet in its template
CONFIRM = 5  # frames after a peak that must not pass it
LOOK_BACK = 15
SEARCH = 8  # frames that a word may lie from where its mark puts it


def activity(frames: Array, quiet_frame: Array) -> Array:
    return np.log1p(muscle_power(frames) / (muscle_power(quiet_frame) + 1e-30)).mean(axis=-1)


def word_template(activities: Array) -> Array:
    """From (trials, frames). The usual word matches it by 1, and anything steady by 0, be it rest or talk."""
    shape = activities.mean(axis=0) - activities.mean()
    return shape / (shape @ shape + 1e-30)


def is_peak(matches: Array) -> bool:
    """Whether the match `CONFIRM` frames before the last is the best of its neighbourhood."""
    recent = matches[-1 - CONFIRM - LOOK_BACK :]
    return len(recent) > CONFIRM and int(recent.argmax()) == len(recent) - 1 - CONFIRM
