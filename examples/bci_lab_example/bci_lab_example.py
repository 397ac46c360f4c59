"""A decoder and a source of a lab's own. pyproject.toml gives them their names."""

import socket
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from bci_acquisition import SourcePlugin
from bci_core import StreamInfo, UserError, setting
from bci_decoders import DecoderPlugin


def level(samples: np.ndarray) -> float:
    """The mean step from one sample to the next, which offset and drift hardly touch."""
    return float(np.abs(np.diff(samples, axis=0)).mean())


class Squeeze(DecoderPlugin):
    """Any strong contraction, with its strength."""

    labels = ("hand_close",)
    window_s = 0.15

    @dataclass(frozen=True)
    class Settings:
        threshold: float = setting(0.4, "Of the way from rest to the calibrated squeeze", within=(0.1, 0.9), live=True)

    @classmethod
    def fit(cls, info: StreamInfo, trials: Mapping[str, Sequence[np.ndarray]]) -> dict[str, float]:
        rest, squeeze = (np.median([level(trial) for trial in trials[label]]) for label in ("rest", "hand_close"))
        if squeeze <= rest:
            raise UserError("a squeeze is no stronger than rest. Put the electrodes on the forearm.")
        return {"rest": rest, "squeeze": squeeze}

    def decide(self, window: np.ndarray) -> tuple[str, float, float]:
        effort = (level(window) - self.arrays["rest"]) / (self.arrays["squeeze"] - self.arrays["rest"])
        return ("hand_close", 1.0, min(effort, 1.0)) if effort > self.settings.threshold else ("rest", 1.0, 0.0)


class UdpBoard(SourcePlugin):
    """Datagrams of little-endian numbers: the first sample's index as a uint32, and then float32 microvolts."""

    @dataclass(frozen=True)
    class Settings:
        address: str = setting("127.0.0.1", "The address to listen on")
        port: int = setting(5005, "The port to listen on", within=(1024, 65535))
        rate_hz: float = setting(500.0, "The board's rate", unit="Hz", within=(100, 10_000))
        count: int = setting(2, "How many channels it has", within=(1, 64))

    def __init__(self, settings: Settings) -> None:
        self.info = StreamInfo(settings.rate_hz, tuple(f"EMG{n + 1}" for n in range(settings.count)), "uV")
        self._socket = socket.socket(type=socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        self._socket.bind((settings.address, settings.port))
        self._next_index: int | None = None

    def read(self) -> Iterator[tuple[np.ndarray, int]]:
        with suppress(BlockingIOError):
            while True:
                datagram = self._socket.recv(65536)
                index = int.from_bytes(datagram[:4], "little")
                samples = np.frombuffer(datagram, "<f4", offset=4).reshape(-1, len(self.info.channels))
                # A board that counts from 0 again makes this negative: that is refused, and it is opened anew.
                yield samples, 0 if self._next_index is None else index - self._next_index
                self._next_index = index + len(samples)

    def close(self) -> None:
        self._socket.close()
