"""A stream of samples, and the chunks that it arrives in."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from bci_core.errors import UserError

Array = NDArray[Any]
MICROVOLTS = "uV"


@dataclass(frozen=True)
class StreamInfo:
    rate_hz: float
    channels: tuple[str, ...]
    unit: str = ""  # MICROVOLTS where the unit is known; else the source's own, or empty

    def columns_of(self, names: Sequence[str]) -> list[int]:
        """Where each named channel is, whatever the order. Case and outer spaces do not count."""
        loose = {name.strip().casefold(): column for column, name in enumerate(self.channels)}
        exact = {name: column for column, name in enumerate(self.channels)}
        columns = [exact.get(name, loose.get(name.strip().casefold(), -1)) for name in names]
        missing = [name for name, column in zip(names, columns, strict=True) if column < 0]
        if missing:
            raise UserError(f"the signal has no channel {', '.join(missing)}; it has {', '.join(self.channels)}")
        return columns


@dataclass(frozen=True)
class Chunk:
    samples: Array  # (samples, channels), float32
    first_index: int  # a running count: a jump from the chunk before is a gap
    stamp_s: float = 0.0  # when the first sample was taken

    @property
    def next_index(self) -> int:
        return self.first_index + len(self.samples)
