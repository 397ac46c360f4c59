"""Turns the logic's plain data into messages and back. NumPy scalars are accepted everywhere."""

import array

import numpy as np
from bci_interfaces import msg
from builtin_interfaces.msg import Time

from bci_core.intent import Command, Intent, Mode
from bci_core.recording import Mark
from bci_core.stream import Chunk, StreamInfo


def to_stamp(time_s: float) -> Time:
    seconds, nanoseconds = divmod(round(float(time_s) * 1e9), 10**9)
    return Time(sec=seconds, nanosec=nanoseconds)


def from_stamp(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def chunk_to_message(chunk: Chunk) -> msg.Samples:
    message = msg.Samples(first_index=int(chunk.first_index), channel_count=chunk.samples.shape[1])
    message.header.stamp = to_stamp(chunk.stamp_s)
    message.data = array.array("f", np.ascontiguousarray(chunk.samples, dtype=np.float32).tobytes())
    return message


def chunk_from_message(message: msg.Samples) -> Chunk:
    """A message whose data does not fill whole samples gives an empty chunk, so that a gap follows it."""
    width = max(message.channel_count, 1)
    data = np.frombuffer(message.data, dtype=np.float32)
    samples = (data[:0] if len(data) % width else data).reshape(-1, width)
    return Chunk(samples, message.first_index, from_stamp(message.header.stamp))


def info_to_message(info: StreamInfo) -> msg.StreamInfo:
    return msg.StreamInfo(rate=float(info.rate_hz), channel_names=list(info.channels), unit=info.unit)


def info_from_message(message: msg.StreamInfo) -> StreamInfo:
    return StreamInfo(message.rate, tuple(message.channel_names), message.unit)


def intent_to_message(intent: Intent) -> msg.Intent:
    message = msg.Intent(
        decoder=intent.decoder,
        label=str(intent.label),
        confidence=float(intent.confidence),
        strength=float(intent.strength),
        held=bool(intent.held),
        onset=to_stamp(intent.onset_s),
    )
    message.header.stamp = to_stamp(intent.stamp_s)
    return message


def intent_from_message(m: msg.Intent) -> Intent:
    return Intent(from_stamp(m.header.stamp), m.decoder, m.label, m.confidence, m.strength, m.held, from_stamp(m.onset))


def command_to_message(command: Command) -> msg.Command:
    message = msg.Command(
        action=command.action,
        argument=command.argument,
        strength=float(command.strength),
        held=bool(command.held),
        onset=to_stamp(command.onset_s),
    )
    message.header.stamp = to_stamp(command.stamp_s)
    return message


def command_from_message(m: msg.Command) -> Command:
    return Command(from_stamp(m.header.stamp), m.action, m.argument, m.strength, m.held, from_stamp(m.onset))


def mode_to_message(mode: Mode) -> msg.Mode:
    return msg.Mode(input=mode.input, output=mode.output, axis=mode.axis, switching=mode.switching)


def mode_from_message(message: msg.Mode) -> Mode:
    return Mode(message.input, message.output, message.axis, message.switching)


def mark_to_message(mark: Mark) -> msg.Mark:
    message = msg.Mark(duration=float(mark.duration_s), label=mark.label)
    message.header.stamp = to_stamp(mark.onset_s)
    return message


def mark_from_message(message: msg.Mark) -> Mark:
    return Mark(from_stamp(message.header.stamp), message.duration, message.label)
