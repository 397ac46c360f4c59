"""Intents, modes and commands as plain data: the logic's side of the messages of the same names."""

from dataclasses import dataclass

AXES = ("x", "y", "z", "roll", "pitch", "yaw")
INPUTS = ("emg", "eeg")
OUTPUTS = ("arm", "speller")


@dataclass(frozen=True)
class Intent:
    stamp_s: float  # of the last sample used
    decoder: str
    label: str
    confidence: float = 1.0
    strength: float = 1.0
    held: bool = True  # a state that is repeated while it lasts, or else a single event
    onset_s: float = 0.0  # when the muscle or eyelid began to move; 0 if unknown


@dataclass(frozen=True)
class Mode:
    input: str = "emg"
    output: str = "arm"
    axis: str = "x"
    switching: bool = False


@dataclass(frozen=True)
class Command:
    stamp_s: float  # of the intent behind it
    action: str
    argument: str = ""
    strength: float = 1.0
    held: bool = False  # expires unless it is renewed, or else is done once
    onset_s: float = 0.0
