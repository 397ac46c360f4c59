"""What the names and units that devices and files give their channels mean."""

import re
from collections.abc import Collection, Sequence
from numbers import Real

import numpy as np

from bci_acquisition import limits
from bci_core.errors import UserError
from bci_core.stream import MICROVOLTS, Array, StreamInfo

READINGS = ("attention", "poor_signal")  # a headset's own verdicts, which travel beside its signal as channels

_MICROVOLTS_IN = {"nv": 1e-3, "uv": 1.0, "mv": 1e3, "v": 1e6}
_PREFIXES = {"nano": "n", "micro": "u", "milli": "m", "µ": "u", "μ": "u"}
_NO_UNIT = {"", "n/a", "na", "none", "unknown", "?", "-"}
_NOT_BIOSIGNAL = re.compile(
    r"time(stamps?)?|date(time)?|clock|epoch|index|idx|(count|cnt)er|samples?|packet|package|seq(uence)?|frame"
    r"|unnamed|status|trig(ger)?s?|sti|stim(ulus)?|markers?|events?|annotations?|labels?"
    r"|aux(iliary)?|acc[xyz]?|accel(erometer|eration)?[xyz]?|gyro?(scope)?[xyz]?|mag(netometer)?[xyz]?|quat(ernion)?"
    r"|batt(ery)?|validation|interpolated|impedance|cq|eq|mot"
)


def words(name: str) -> list[str]:
    """`AccelX_1` is accel, x."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def is_biosignal(name: str) -> bool:
    """False for a name that tells of a counter, clock, motion sensor, spare input, status or trigger."""
    return not any(_NOT_BIOSIGNAL.fullmatch(word) for word in words(name))


def microvolts_in(unit: str) -> float | None:
    """None for what is not a voltage."""
    unit = unit.strip().lower().replace(" ", "").replace("-", "")
    for prefix, letter in _PREFIXES.items():
        unit = unit.replace(prefix, letter)
    return _MICROVOLTS_IN.get(re.sub(r"volts?$", "v", unit))


def common_unit(units: Sequence[str], given: str | None = None) -> tuple[str, Array]:
    """The stream's unit, and the factor that brings each channel to it. What the user gives overrides `units`."""
    if given:
        if microvolts_in(given) is None:
            raise UserError(f"unknown unit '{given}'. Choose from: nV, uV, mV, V.")
        units = [given] * len(units)
    factors = [microvolts_in(unit) for unit in units]
    if None not in factors:
        return MICROVOLTS, np.array(factors)
    own = {unit.strip() for unit in units}
    unit = own.pop() if len(own) == 1 else ""
    return "" if unit.lower() in _NO_UNIT else unit, np.array([factor or 1.0 for factor in factors])


def checked_info(given: StreamInfo) -> tuple[StreamInfo, Array]:
    """One that a user's code made, in microvolts if it is a voltage; and the factor for each channel."""
    if not isinstance(given.rate_hz, Real):
        raise UserError(f"rate_hz: expected a number, not {given.rate_hz!r}.")
    limits.check_rate(float(given.rate_hz))
    listed = isinstance(given.channels, Collection) and not isinstance(given.channels, str)
    names = list(given.channels) if listed else []
    if not (names and all(isinstance(name, str) for name in names)):
        raise UserError('channels: expected a list of names, such as ["C3", "C4"].')
    limits.check_channel_count(len(names))
    if distinct(names) != tuple(name.strip() for name in names):
        raise UserError("channels: each channel needs a name of its own.")
    unit, factors = common_unit([str(given.unit or "")] * len(names))
    return StreamInfo(float(given.rate_hz), tuple(map(str, distinct(names))), unit), factors


def pick_biosignals(names: Sequence[str], units: Sequence[str]) -> list[int]:
    """The biosignals among a stream's channels. Where some are voltages, what is measured in other units is not one."""
    named = [column for column, name in enumerate(names) if is_biosignal(name)] or list(range(len(names)))
    if all(microvolts_in(units[column]) is None for column in named):
        return named
    return [column for column in named if microvolts_in(units[column]) or units[column].strip().lower() in _NO_UNIT]


def distinct(names: Sequence[str]) -> tuple[str, ...]:
    """Channels are matched by name, so each needs one of its own: a second `RAW` becomes `RAW-2`."""
    result: dict[str, str] = {}
    for number, given in enumerate(names, 1):
        name = base = given.strip() or f"ch{number}"
        repeat = 1
        while name.casefold() in result:
            repeat += 1
            name = f"{base}-{repeat}"
        result[name.casefold()] = name
    return tuple(result.values())


def openbci_names(count: int) -> tuple[str, ...]:
    """As the OpenBCI GUI's files have them, so that a profile trained on a file fits the board and its LSL stream."""
    return tuple(f"EXG Channel {number}" for number in range(count))


def printable(text: str) -> str:
    """Names come from files and the network: in a terminal they must stay text."""
    return "".join(character if character.isprintable() else " " for character in text)
