"""What the two rows show."""

import unicodedata
from collections.abc import Sequence

from anyascii import anyascii

from bci_core.intent import Mode
from bci_speller.draft import printable
from bci_speller.view import View

COLUMNS = 16
# The usual character ROM has a yen sign and an arrow where ASCII has the backslash and the tilde.
_NOT_IN_ROM = str.maketrans("\\~", "/-")
_FACES = {
    "🙂": ":)",
    "😂": ":D",
    "😍": "<3",
    "💖": "<3",
    "😢": ":(",
    "😡": ">:(",
    "😴": "zzz",
    "👍": "(y)",
    "👎": "(n)",
}
_SHORT = {"space": "_", "delete": "del"}


def screen(view: View | None, mode: Mode | None, now_s: float) -> bytes:
    if mode and mode.output == "arm":
        rows = (f"Arm, by {mode.input.upper()}", "switching" if mode.switching else f"Axis {mode.axis}")
    elif view:
        rows = (stand_ins(view.text[-4 * COLUMNS :] + "_")[-COLUMNS:], _offer(view, now_s))
    else:
        rows = ("hybrid-bci", "starting")
    return "".join(stand_ins(row)[:COLUMNS].ljust(COLUMNS) for row in rows).encode("ascii")


def stand_ins(text: str) -> str:
    """The text in characters that the display has: `é` is `e`, `你` is `Ni`, a smile is `:)`."""
    return printable("".join(map(_stand_in, unicodedata.normalize("NFC", text)))).translate(_NOT_IN_ROM)


def _stand_in(character: str) -> str:
    invisible = unicodedata.category(character) in ("Mn", "Cf")
    return _FACES.get(character) or anyascii(character) or ("" if invisible else "?")


def _offer(view: View, now_s: float) -> str:
    labels = view.labels()
    offer = view.schedule.on_offer(now_s) if view.schedule else ()
    if view.paused:
        return "Paused: press!" if offer else "Paused: wait" if view.schedule else "Paused"
    if view.schedule:
        return ">" + (labels[offer[0]] if len(offer) == 1 else _listed([labels[name] for name in offer]))
    if not view.choices:
        return " ".join(view.completions) if view.active else ""
    numbers = sorted(set(view.choices.values()))
    width = max(COLUMNS // len(numbers), 2)
    groups = {n: _listed([labels[name] for name, number in view.choices.items() if number == n]) for n in numbers}
    return "".join(stand_ins(f"{number}{group}")[:width].ljust(width) for number, group in groups.items())


def _listed(labels: Sequence[str]) -> str:
    """Single characters first and close together, because they take the least room."""
    short = [_SHORT.get(label, label) for label in labels]
    characters = "".join(sorted((label for label in short if len(label) == 1), key=lambda c: (not c.isalpha(), c)))
    return " ".join([characters, *(label for label in short if len(label) > 1)]).strip()
