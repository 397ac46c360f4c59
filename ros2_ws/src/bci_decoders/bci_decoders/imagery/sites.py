"""Finds the electrodes over the motor cortex by their names."""

import re
from collections.abc import Sequence

from bci_core.errors import UserError

MAX_CHANNELS = 16  # the features grow with the square of this
# Nearest to the hand areas first. The forehead and the temples are left out: they see eyes and jaw.
MOTOR_SITES = (
    *("C3", "C4", "CZ", "CP3", "CP4", "FC3", "FC4", "C1", "C2", "C5", "C6", "CP1", "CP2", "CP5", "CP6"),
    *("FC1", "FC2", "FC5", "FC6", "CPZ", "FCZ", "P3", "P4", "F3", "F4", "PZ", "FZ"),
)
_SITE = re.compile(r"(?<![A-Z0-9])(?:EEG)?((?:FP|AF|FC|FT|CP|TP|PO|[FCTPO])(?:10|[1-9Z]))(?![A-Z0-9])")
_OTHER_SIGNAL = re.compile(r"EMG|EOG|ECG|EKG|ACC|GYR|AUX|TRIG|STATUS|MARKER")


def site_of(channel: str) -> str:
    """`EEG C3`, `c3..` and `C3-A2` are all `C3`. Empty for a name that is not of the 10-10 system."""
    found = _SITE.search(channel.upper())
    return found[1] if found and not _OTHER_SIGNAL.search(channel.upper()) else ""


def hand_channels(channels: Sequence[str]) -> tuple[str, ...]:
    """C3 and C4, by the names that the signal gives them."""
    by_site = {site_of(channel): channel for channel in reversed(channels)}
    return (by_site["C3"], by_site["C4"]) if {"C3", "C4"} <= by_site.keys() else ()


def motor_channels(channels: Sequence[str]) -> tuple[str, ...]:
    """Those worth decoding. Where no name gives a site, as on a bare amplifier, all that may be EEG are taken."""
    sites = {channel: site_of(channel) for channel in channels}
    if any(sites.values()):
        near = sorted((c for c in channels if sites[c] in MOTOR_SITES), key=lambda c: MOTOR_SITES.index(sites[c]))
        sides = {int(sites[c][-1]) % 2 for c in near if "C" in sites[c] and sites[c][-1].isdigit()}
        if len(sides) == 2:
            return tuple(near[:MAX_CHANNELS])
    else:
        unnamed = tuple(channel for channel in channels if not _OTHER_SIGNAL.search(channel.upper()))
        if len(unnamed) > MAX_CHANNELS:
            raise UserError(
                f"none of its {len(unnamed)} channels is named for a site such as C3. "
                f"Choose at most {MAX_CHANNELS} over the motor cortex with --channels."
            )
        if len(unnamed) >= 2:
            return unnamed
    raise UserError(
        "imagery needs a working EEG channel over each motor cortex: C3 and C4, or their neighbours. "
        f"It has {', '.join(channels) or 'none'}."
    )
