"""How soon a gesture starts and stops a command, and how well gestures left out of a calibration are rejected.

Delays are in the recording's own time, so they do not depend on the machine. The peer is the paper's method. A muscle
starts, or lets go, where its rectified signal, smoothed without delay, crosses halfway between rest and the hold.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from bci_acquisition.files import open_recording
from bci_core.labels import IDLE, REST
from bci_core.recording import Recording
from bci_core.stream import Array
from bci_decoders.gesture import KIND
from bci_decoders.model import Model
from bci_decoders.training import train
from support.tools import SHARED

SETTLE_S = {"gesture_3dc": 0.3, "gesture_myo": 1.0}
CLEAR = 1.8  # a hold that is weaker against rest than this has no start that can be timed


def people(name: str) -> Iterator[tuple[Recording, Recording]]:
    for path in sorted((SHARED / "recordings" / name).glob("*_train.edf")):
        yield open_recording(path).load(), open_recording(path.with_name(path.name.replace("_train", "_test"))).load()


def decode(model: Model, samples: Array) -> tuple[Array, Array]:
    decisions = KIND.create(model, model.info, KIND.settings()).push(samples.astype(float))
    return np.array([d.index for d in decisions]), np.array([d.label for d in decisions])


def delays_s(model: Model, test: Recording) -> Iterator[tuple[float, float]]:
    """To the first right command, and to the end of the last, for each clear hold between two rests that was found."""
    second = round(test.info.rate_hz)
    indices, said = decode(model, test.samples)
    envelope = uniform_filter1d(np.abs(test.samples).mean(axis=1), second // 20 | 1)
    for before, mark, after in zip(test.marks, test.marks[1:], test.marks[2:], strict=False):
        span = test.span(mark)
        if mark.label in IDLE or (before.label, after.label) != (REST, REST):
            continue
        low, high = np.median(envelope[span.start - 2 * second : span.start]), np.median(envelope[span][second:])
        right = np.flatnonzero((indices > span.start) & (indices < span.stop + 1.5 * second) & (said == mark.label))
        if high > CLEAR * low and len(right):
            above = (envelope[span.start : span.stop + 2 * second] > (low + high) / 2).astype(float)
            began = span.start + (uniform_filter1d(above, second // 10 | 1) > 0.5).argmax()
            late = span.stop - span.start - second // 5
            ended = span.start + late + (uniform_filter1d(above, second // 5 | 1)[late:] < 0.5).argmax()
            yield (indices[right[0]] - began) / second, (indices[right[-1] + 1] - ended) / second


def acted_on(calibration: Recording, test: Recording, left_out: str, method: str, settle_s: float) -> float:
    marks = tuple(mark for mark in calibration.marks if mark.label != left_out)
    model, _ = train(KIND, replace(calibration, marks=marks), method)
    holds = (decode(model, test.samples[test.span(mark)]) for mark in test.marks if mark.label == left_out)
    return float(np.mean([(said[indices > settle_s * test.info.rate_hz] != REST).mean() for indices, said in holds]))


def main() -> None:
    if not (SHARED / "recordings").is_dir():
        print("Skipped: the real recordings are not here.")
        return
    for method in KIND.methods:
        found = [pair for a, b in people("gesture_myo") for pair in delays_s(train(KIND, a, method)[0], b)]
        start_ms, stop_ms = 1000 * np.median(found, axis=0)
        print(f"{method}, gesture_myo: onset to command {start_ms:.0f} ms, release to stop {stop_ms:.0f} ms", end=" ")
        print(f"(medians of {len(found)} holds)")
        for name, settle_s in SETTLE_S.items():
            shares = [
                acted_on(calibration, test, label, method, settle_s)
                for calibration, test in people(name)
                for label in sorted({mark.label for mark in calibration.marks} - {*IDLE})
            ]
            print(f"{method}, {name}: acts on a gesture left out of the calibration {np.mean(shares):.0%} of the time")


if __name__ == "__main__":
    main()
