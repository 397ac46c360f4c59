"""The rate that a table's time column shows, where it can be trusted."""

import re
from collections.abc import Sequence

import numpy as np

from bci_core.stream import Array

_CLOCK = re.compile(r"(?<![\d:])(?:(\d{1,2}):)?(\d\d?):(\d\d(?:[.,]\d+)?)(?![\d:])")
_DAY_S = 86_400
_NAMED_UNITS = (
    (r"\b(ms|msec|millis\w*)\b", 1e-3),
    (r"\b([uµμ]s|usec|micros\w*)\b", 1e-6),
    (r"\b(ns|nanos\w*)\b", 1e-9),
    (r"\b(s|secs?|seconds?)\b", 1.0),
)
STRAIGHT = 0.02  # how far, as a share of the whole, the times may stray from a straight line


def clock_s(cell: str) -> float | None:
    """The time of day in a cell such as `2017-11-02 12:33:05.090`. The date, in whatever order, is not needed."""
    found = _CLOCK.search(cell)
    return found and 3600 * int(found[1] or 0) + 60 * int(found[2]) + float(found[3].replace(",", "."))


def in_seconds(times: Array, title: str, is_clock: bool) -> Array | None:
    """None where neither the column's title nor its numbers show the unit."""
    if is_clock:
        return np.unwrap(times, period=_DAY_S)
    for scale in (1.0, 1e-3, 1e-6, 1e-9):
        if 9e8 < times[0] * scale < 5e9:  # Unix time
            return (times - times[0]) * scale
    for pattern, scale in _NAMED_UNITS:
        if re.search(pattern, title.lower().replace("_", " ")):
            return times * scale
    return times if times[-1] - times[0] < 0.1 * len(times) else None  # 0, 4, 8 may be milliseconds or a count


def rate_shown(times_s: Array, usual_hz: Sequence[float] = ()) -> tuple[float | None, bool]:
    """The rate, or None where bursts would make it false; and whether the times have pauses.

    `usual_hz` are the rates that the device can have, the commonest first: rough times are enough to choose among them.
    """
    span_s = times_s[-1] - times_s[0]
    if not span_s > 0:
        return None, False
    rows, steps_s = np.arange(len(times_s)), np.diff(times_s)
    slope_s, offset_s = np.polyfit(rows, times_s - times_s[0], 1)
    usual_s = np.median(steps_s)
    regular = np.abs(steps_s - usual_s) < 0.5 * usual_s
    paused = regular.mean() > 0.95 and steps_s.max() > 10 * usual_s and steps_s.min() > 0
    if paused and (steps_s > 10 * usual_s).mean() < 0.002:
        rate_hz = 1 / steps_s[regular].mean()
    elif np.abs(times_s - times_s[0] - offset_s - slope_s * rows).max() <= STRAIGHT * span_s:
        rate_hz, paused = 1 / slope_s, False
    else:
        mean_hz = len(steps_s) / span_s
        likely = [rate for within in (0.03, 0.3) for rate in usual_hz if abs(mean_hz / rate - 1) < within]
        return next(iter(likely), None), False
    near = [rate for rate in usual_hz if abs(rate_hz / rate - 1) < 0.05]
    whole = [round(rate_hz)] if abs(round(rate_hz) / rate_hz - 1) < 0.001 else []
    return float(next(iter([*near, *whole]), f"{rate_hz:.6g}")), bool(paused)
