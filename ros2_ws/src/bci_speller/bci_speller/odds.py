"""How likely each key of a page is to be wanted."""

from collections.abc import Mapping, Sequence
from string import ascii_lowercase

from bci_speller.keys import BACK, COMPLETIONS
from bci_speller.language import Forecast

_RAREST = 0.001  # no key is so unlikely that it takes long to reach
_CONTROLS = {"undo": 0.02, "delete": 0.01, "speak": 0.01, "phrases": 0.006, "more": 0.004, ".": 0.004, "?": 0.002}


def main_odds(names: Sequence[str], forecast: Forecast, doubt: float) -> dict[str, float]:
    """`doubt` is the chance that the last selection was a mistake."""
    odds = {letter: forecast.symbols[letter] for letter in ascii_lowercase}
    odds |= dict(zip(COMPLETIONS, forecast.completions.values(), strict=False)) | _CONTROLS
    odds["space"] = forecast.symbols[" "]
    odds["more"] += forecast.symbols["'"]
    may_end = forecast.symbols[" "] if forecast.begun else 0.5
    odds["."] += 0.04 * may_end
    odds["speak"] += 0.02 * may_end
    odds["undo"] += doubt
    return _normalised(names, odds)


def page_odds(names: Sequence[str]) -> dict[str, float]:
    """Earlier keys are a little likelier: the first stored phrase is the one for emergencies."""
    return _normalised(names, {name: 1 / (place + 4) for place, name in enumerate(names)} | {BACK: 0.3})


def fixed_odds(names: Sequence[str], letter_shares: Mapping[str, float]) -> dict[str, float]:
    """The main page's odds whatever has been typed, for a tree that is to be learnt by heart."""
    odds = {letter: letter_shares[letter] for letter in ascii_lowercase} | _CONTROLS | {"space": 0.05, "undo": 0.05}
    return _normalised(names, odds | dict(zip(COMPLETIONS, (0.2, 0.1, 0.07, 0.05), strict=True)))


def _normalised(names: Sequence[str], odds: Mapping[str, float]) -> dict[str, float]:
    floored = {name: max(odds.get(name, 0.0), _RAREST) for name in names}
    total = sum(floored.values())
    return {name: share / total for name, share in floored.items()}
