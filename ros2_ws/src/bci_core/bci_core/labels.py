"""The labels that every decoder shares, and how typed ones are spelt."""

import re
import unicodedata

REST = "rest"
OTHER = "other"  # marks activity that must do nothing
IDLE = (REST, OTHER)

_FREQUENCY = re.compile(r"(\d+(?:[.,]\d+)?)[\s_]*hz(?:\s*@\s*(\d+(?:\.\d+)?))?")  # then, perhaps, a phase in degrees


def normalise_label(typed: str) -> str:
    """`Left Hand` and `left-hand` are `left_hand`; `9,250 hz` is `9.25Hz`. Any script is kept."""
    label = unicodedata.normalize("NFKC", typed).strip().lower()
    if frequency := _FREQUENCY.fullmatch(label):
        phase = f"@{float(frequency[2]):g}" if frequency[2] else ""
        return f"{float(frequency[1].replace(',', '.')):g}Hz{phase}"
    return re.sub(r"(?<=\w)[\s_-]+(?=\w)", "_", label)
