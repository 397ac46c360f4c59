"""Each decoder's training time and share of one core in real time, on the first person of each real set.

Times are CPU time on one thread, with chunks of 20 ms as a source sends them. The peer is the usual recipe of EMG
toolkits: every 50 ms, filter the last 200 ms, take Hudgins' four features, and ask scikit-learn's LDA.
"""

import json
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from bci_core.start import ONE_THREAD

os.environ.update(ONE_THREAD)

import numpy as np
from scipy.signal import butter, sosfiltfilt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from bci_acquisition.files import open_recording
from bci_core.recording import Recording
from bci_core.stream import Array, Chunk
from bci_decoders.registry import NAMES, decoder_kind
from bci_decoders.runner import Runner
from bci_decoders.training import train
from bci_decoders.windows import sliding
from support.tools import SHARED

STREAMED_S, CHUNK_S = 30.0, 0.02
PEER_WINDOW_S, PEER_STEP_S = 0.2, 0.05


def calibrations(decoder: str) -> Iterator[Path]:
    for spec in sorted((SHARED / "recordings").glob("*/set.json")):
        if json.loads(spec.read_text())["decoder"] == decoder:
            yield from sorted(spec.parent.glob("*_train.edf"))[:1]


def ours(decoder: str, calibration: Recording, samples: Array) -> tuple[float, float, int]:
    """Seconds to train, seconds to decode, and the number of decisions."""
    kind, rate_hz = decoder_kind(decoder), calibration.info.rate_hz
    began_s = time.process_time()
    model, _ = train(kind, calibration)
    training_s = time.process_time() - began_s
    runner, size = Runner(kind, model, calibration.info, kind.settings()), round(CHUNK_S * rate_hz)
    chunks = [Chunk(samples[first : first + size], first, first / rate_hz) for first in range(0, len(samples), size)]
    began_s = time.process_time()
    count = sum(len(runner.push(chunk)) for chunk in chunks)
    return training_s, time.process_time() - began_s, count


def hudgins(windows: Array) -> Array:
    slopes = np.diff(windows, axis=1)
    turns = [(values[:, 1:] * values[:, :-1] < 0).sum(axis=1) for values in (windows, slopes)]
    return np.hstack([np.abs(windows).mean(axis=1), np.abs(slopes).sum(axis=1), *turns])


def peer(calibration: Recording, samples: Array) -> tuple[float, float, int]:
    rate_hz = calibration.info.rate_hz
    length, step = round(PEER_WINDOW_S * rate_hz), round(PEER_STEP_S * rate_hz)
    sections = butter(2, 20, "highpass", fs=rate_hz, output="sos")
    began_s = time.process_time()
    filtered = sosfiltfilt(sections, calibration.samples, axis=0)
    features = [hudgins(sliding(filtered[calibration.span(mark)], length, step)[1]) for mark in calibration.marks]
    labels = np.repeat([mark.label for mark in calibration.marks], [len(rows) for rows in features])
    classifier = LinearDiscriminantAnalysis().fit(np.concatenate(features), labels)
    trained_s = time.process_time()
    windows = sliding(samples, length, step)[1]
    for window in windows:
        classifier.predict_proba(hudgins(sosfiltfilt(sections, window, axis=0)[None]))
    return trained_s - began_s, time.process_time() - trained_s, len(windows)


def show(title: str, figures: tuple[float, float, int], streamed_s: float, each: bool) -> None:
    training_s, decoding_s, count = figures
    per_decision = f", {1000 * decoding_s / count:.2f} ms a decision" if each else ""
    print(f"{title:34} trains in {training_s:5.2f} s, takes {decoding_s / streamed_s:5.1%} of a core{per_decision}")


def main() -> None:
    if not (SHARED / "recordings").is_dir():
        print("Skipped: the real recordings are not here.")
        return
    for decoder in sys.argv[1:] or NAMES:
        for path in calibrations(decoder):
            calibration = open_recording(path).load()
            test = open_recording(path.with_name(path.name.replace("_train", "_test"))).load()
            samples = test.samples[: round(STREAMED_S * test.info.rate_hz)]
            streamed_s = len(samples) / test.info.rate_hz
            each = not decoder_kind(decoder).events
            show(f"{decoder} on {path.parent.name}", ours(decoder, calibration, samples), streamed_s, each)
            if decoder in ("gesture", "switch"):
                show("  Hudgins and LDA", peer(calibration, samples), streamed_s, True)


if __name__ == "__main__":
    main()
