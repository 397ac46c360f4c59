"""A marked recording, held in memory."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from bci_core.stream import Array, StreamInfo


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

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.info.rate_hz

    def span(self, mark: Mark) -> slice:
        """The samples that a mark covers, as far as the recording holds them."""
        start, stop = (round(time_s * self.info.rate_hz) for time_s in (mark.onset_s, mark.end_s))
        return slice(min(max(start, 0), len(self.samples)), min(max(stop, 0), len(self.samples)))

    def pick(self, channels: Sequence[str]) -> "Recording":
        samples = self.samples[:, self.info.columns_of(channels)]
        return Recording(replace(self.info, channels=tuple(channels)), samples, self.marks)
