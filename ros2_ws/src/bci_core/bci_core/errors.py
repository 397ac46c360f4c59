"""The error for a user's mistake, and warnings."""

import sys
from collections.abc import Iterable
from difflib import get_close_matches


class UserError(Exception):
    """Shown as it is, with exit status 2 and no traceback: name the file, the cause and the remedy."""


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Says that `name` is not one of `known`, and what was probably meant."""
    choices = list(known)
    close = get_close_matches(str(name), choices, n=1)
    remedy = f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(choices) or '(none)'}."
    return f"unknown {what} '{name}'. {remedy}"


def warn(text: str) -> None:
    print(f"bci: warning: {text}", file=sys.stderr)
