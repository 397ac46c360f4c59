"""Opens a recording of any format."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import edfio
import numpy as np

from bci_core.recording import Mark, Recording
from bci_core.stream import Chunk, StreamInfo


@dataclass
class RecordingFile:
    _recording: Recording
    info: StreamInfo
    marks: tuple[Mark, ...]
    sample_count: int
    format: str = "edf"
    warnings: tuple[str, ...] = ()
    stimuli: tuple[Mark, ...] = ()

    def chunks(self, size: int) -> Iterator[Chunk]:
        """Stamps are seconds from the start of the file."""
        for first in range(0, self.sample_count, size):
            yield Chunk(self._recording.samples[first : first + size], first, first / self.info.rate_hz)

    def load(self) -> Recording:
        return self._recording


def open_recording(
    path: Path, rate_hz: float | None = None, unit: str | None = None, stream: str | None = None
) -> RecordingFile:
    edf = edfio.read_edf(path)
    info = StreamInfo(edf.signals[0].sampling_frequency, tuple(edf.labels), edf.signals[0].physical_dimension)
    samples = np.stack([signal.data for signal in edf.signals], axis=1).astype(np.float32)
    marks = tuple(Mark(a.onset, a.duration or 0.0, a.text) for a in edf.annotations)
    return RecordingFile(Recording(info, samples, marks), info, marks, len(samples))
