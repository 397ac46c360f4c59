"""What flickers: a target is a frequency and a phase, and its label says both. Screen and decoder meet on this."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from bci_core.errors import UserError

PAPER_FREQUENCIES = tuple(f"{31 + 0.25 * step:g}Hz" for step in range(16))
FREQUENCY_RANGE_HZ = (3.0, 1000.0)
MOST_TARGETS = 200

_LABEL = re.compile(r"(\d+(?:[.,]\d+)?)[\s_]*(?:hz)?(?:[\s_]*@[\s_]*(\d+(?:[.,]\d+)?))?", re.IGNORECASE)


@dataclass(frozen=True)
class Target:
    """Its brightness, `t` seconds after the onset, is (1 + sin(2 pi frequency t + phase)) / 2."""

    frequency_hz: float
    phase_deg: float
    label: str  # `9.25Hz`, or `9.25Hz@180` where the phase is given


def parse_target(text: str) -> Target | None:
    """None for text that is no frequency, such as `rest`."""
    found = _LABEL.fullmatch(text.strip())
    if found is None:
        return None
    frequency_hz = float(f"{float(found[1].replace(',', '.')):g}")
    if found[2] is None:
        # Close frequencies are slow to drift apart, so they start apart: a quarter cycle for each 0.25 Hz.
        return Target(frequency_hz, round(frequency_hz % 1 * 360, 3), f"{frequency_hz:g}Hz")
    phase_deg = float(found[2].replace(",", ".")) % 360
    return Target(frequency_hz, phase_deg, f"{frequency_hz:g}Hz@{phase_deg:g}")


def parse_targets(texts: Iterable[str]) -> tuple[Target, ...]:
    """Refuses a set whose targets could not all be told apart."""
    targets: dict[tuple[float, float], Target] = {}
    low_hz, high_hz = FREQUENCY_RANGE_HZ
    for text in texts:
        target = parse_target(text)
        if target is None:
            raise UserError(f"'{text}' is no frequency. Write 9.25Hz, or 9.25Hz@180 to give the phase in degrees.")
        if not low_hz <= target.frequency_hz <= high_hz:
            raise UserError(f"{target.label} is outside {low_hz:g} to {high_hz:g} Hz.")
        if (target.frequency_hz, target.phase_deg) in targets:
            raise UserError(
                f"two keys are at one frequency and phase ({target.frequency_hz:g} Hz, {target.phase_deg:g} degrees), "
                f"so nothing tells them apart. Give one another frequency, or another phase, as in "
                f"{target.frequency_hz:g}Hz@{(target.phase_deg + 180) % 360:g}."
            )
        targets[target.frequency_hz, target.phase_deg] = target
        if len(targets) > MOST_TARGETS:
            raise UserError(f"more than the limit of {MOST_TARGETS} frequencies.")
    return tuple(targets.values())
