"""A plot that helps to judge words."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bci_core.labels import IDLE
from bci_core.recording import Recording
from bci_decoders.words.frames import Framer, cut, muscle_power

COLUMNS, MOST_WORDS = 6, 36


def word_figures(recording: Recording) -> dict[str, Any]:
    """Words that look alike here are the ones that get mixed up."""
    marks = [mark for mark in recording.marks if mark.label not in IDLE and mark.duration_s > 0]
    framer = Framer(recording.info)
    power = muscle_power(framer.push(recording.samples))
    if not marks or not len(power):
        return {}
    decibels = 10 * np.log10((power + 1e-30) / (np.percentile(power, 20, axis=0) + 1e-30))
    duration_s = float(np.median([mark.duration_s for mark in marks]))
    length = max(round(duration_s * recording.info.rate_hz / framer.length), 1)
    starts: dict[str, list[int]] = {}
    for mark in marks:
        starts.setdefault(mark.label, []).append(recording.span(mark).start // framer.length)
    courses = {word: cut(decibels, np.array(starts[word]), length).mean(axis=0) for word in sorted(starts)[:MOST_WORDS]}

    columns, rows = min(len(courses), COLUMNS), -(-len(courses) // COLUMNS)
    figure = Figure(figsize=(9, 0.8 + 1.3 * rows), layout="constrained")
    loudest = max(1.0, *(course.max() for course in courses.values()))
    extent = (0, duration_s, power.shape[1] + 0.5, 0.5)
    for place, (word, course) in enumerate(courses.items(), start=1):
        axes = figure.add_subplot(rows, columns, place, title=word)
        picture = axes.imshow(course.T, aspect="auto", vmin=0, vmax=loudest, extent=extent, cmap="magma")
        axes.set_yticks([1, power.shape[1]])
        axes.label_outer()
    figure.colorbar(picture, ax=figure.axes, label="dB over quiet", aspect=10 * rows)
    figure.supxlabel("Time from the mark (s)", fontsize="medium")
    figure.supylabel("Channel", fontsize="medium")
    return {"Muscle activity over each word": figure}
