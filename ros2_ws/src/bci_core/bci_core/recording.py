"""A marked recording, held in memory."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from bci_core.labels import normalise_label
from bci_core.stream import Array, Chunk, StreamInfo


@dataclass(frozen=True)
class Mark:
    onset_s: float  # from the first sample of a recording; on a topic, by the clock
    duration_s: float
    label: str

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


@dataclass(frozen=True)
class Recording:
    info: StreamInfo
    samples: Array  # (samples, channels), float32
    marks: tuple[Mark, ...] = ()  # in order of onset
    gaps: tuple[tuple[int, int], ...] = ()  # start and stop of each run of lost samples, which `samples` only fills in

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.info.rate_hz

    def span(self, mark: Mark) -> slice:
        """The samples that a mark covers, as far as the recording holds them."""
        start, stop = (round(time_s * self.info.rate_hz) for time_s in (mark.onset_s, mark.end_s))
        return slice(min(max(start, 0), len(self.samples)), min(max(stop, 0), len(self.samples)))

    def pick(self, channels: Sequence[str]) -> "Recording":
        samples = self.samples[:, self.info.columns_of(channels)]
        return replace(self, info=replace(self.info, channels=tuple(channels)), samples=samples)

    def relabelled(self, names: Mapping[str, str] | None = None) -> "Recording":
        """Every label normalised, and then replaced if it is in `names`. A mark left with no label is dropped."""
        wanted = {normalise_label(code): label for code, label in (names or {}).items()}
        marks = []
        for mark in self.marks:
            code = normalise_label(mark.label)
            if label := normalise_label(wanted.get(code, code)):
                marks.append(replace(mark, label=label))
        return replace(self, marks=tuple(marks))

    def chunks(self, size: int) -> Iterator[Chunk]:
        """As a source would have sent it: without the samples that were lost. Stamps are seconds from the start."""
        start = 0
        for stop, resume in (*self.gaps, (len(self.samples), 0)):
            for first in range(start, stop, size):
                yield Chunk(self.samples[first : min(first + size, stop)], first, first / self.info.rate_hz)
            start = resume
