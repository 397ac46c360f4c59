"""Times LibEMG's LS4 features with LDA, a round for each line of input. `peer_libemg.py` runs it in LibEMG's own venv.

`online` is LibEMG's own live loop, `OnlineEMGClassifier.run`, which filters its whole buffer each time that it looks at
it. Samples arrive just as they are wanted, so the polling that it does between decisions is not counted. Nor is the
writing of samples to its shared memory, which is another process's work.

`least` is the same filters, features and classifier called by hand, on one window and no more.
"""

import json
import socket
import sys
import time
from multiprocessing import Lock
from pathlib import Path

import numpy as np
from libemg.data_handler import OnlineDataHandler
from libemg.emg_predictor import EMGClassifier, OnlineEMGClassifier
from libemg.feature_extractor import FeatureExtractor
from libemg.filtering import Filter
from libemg.shared_memory_manager import SharedMemoryManager
from libemg.utils import get_windows

BUFFER = 1000  # samples: the shortest that any of LibEMG's streamers keeps
LS4 = FeatureExtractor().get_feature_groups()["LS4"]


class RoundOver(Exception):
    """The live loop has no other way out."""


class FedClassifier(OnlineEMGClassifier):
    """After each decision it is given the samples for the next, as one of LibEMG's streamers would write them."""

    def time_round(self, samples: np.ndarray) -> tuple[float, list[int]]:
        """CPU seconds for each decision but the first, and the decisions."""
        self._chunks = iter(np.split(samples, range(BUFFER, len(samples), self.window_increment)))
        self._spent_s: list[float] = []
        self.previous_predictions.clear()
        reset = self.odh.reset

        def refill() -> None:
            reset()
            self._feed(self.window_size + 1)

        self.odh.reset = refill  # the loop begins by emptying the buffer
        try:
            self.run(block=True)
        except RoundOver:
            self.odh.reset = reset
        return float(np.mean(self._spent_s[1:])), [int(label) for label in self.previous_predictions][1:]

    def write_output(self, model_input: np.ndarray, window: dict[str, np.ndarray]) -> None:
        super().write_output(model_input, window)
        self._spent_s.append(time.process_time() - self._fed_s)
        self._feed(self.window_increment)

    def _feed(self, count: int) -> None:
        if (chunk := next(self._chunks, None)) is None:
            raise RoundOver
        self.odh.smm.modify_variable("emg", lambda kept: np.vstack((chunk[::-1], kept))[:BUFFER])
        self.odh.smm.modify_variable("emg_count", lambda before: before + count)
        self._fed_s = time.process_time()


def trained(filtered: np.ndarray, spans: np.ndarray, length: int, step: int) -> EMGClassifier:
    """`spans` has the first sample, the end and the class of each trial."""
    windows = [get_windows(filtered[first:stop], length, 4 * step) for first, stop, _ in spans]
    features = FeatureExtractor().extract_features(LS4, np.concatenate(windows))
    classifier = EMGClassifier("LDA")
    classifier.fit({"training_features": features, "training_labels": np.repeat(spans[:, 2], list(map(len, windows)))})
    return classifier


def least_s(classifier: EMGClassifier, filters: Filter, samples: np.ndarray, length: int, step: int) -> float:
    extractor, ends = FeatureExtractor(), range(BUFFER + step, len(samples) + 1, step)
    began_s = time.process_time()
    for end in ends:
        window = get_windows(filters.filter(samples[end - length : end]), length, step)
        classifier.run(extractor.extract_features(LS4, window, array=True))
    return (time.process_time() - began_s) / len(ends)


def main() -> None:
    given = np.load(sys.argv[1])
    length, step, test = int(given["length"]), int(given["step"]), given["test"]
    filters = Filter(float(given["rate_hz"]))
    filters.install_common_filters()
    classifier = trained(filters.filter(given["calibration"]), given["spans"], length, step)

    # LibEMG's names for shared memory are the same for every process, and another's buffer must not be written to.
    if any(Path("/dev/shm", name).exists() for name in ("emg", "emg_count")):
        sys.exit("Another LibEMG program is running, or left /dev/shm/emg and /dev/shm/emg_count behind.")
    items = [["emg", (BUFFER, test.shape[1]), np.double, Lock()], ["emg_count", (1, 1), np.int32, Lock()]]
    memory = SharedMemoryManager()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        try:
            for item in items:
                memory.create_variable(*item)
            handler = OnlineDataHandler(items)
            handler.install_filter(filters)
            online = FedClassifier(classifier, length, step, handler, LS4, port=listener.getsockname()[1])
            for line in sys.stdin:
                first, stop = json.loads(line)
                samples = test[first - BUFFER : stop]
                online_s, said = online.time_round(samples)
                by_hand_s = least_s(classifier, filters, samples, length, step)
                print(json.dumps({"online_s": online_s, "least_s": by_hand_s, "said": said}), flush=True)
        finally:
            memory.cleanup()


if __name__ == "__main__":
    main()
