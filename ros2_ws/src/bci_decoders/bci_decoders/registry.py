"""Finds a kind of decoder by name."""

from importlib import import_module

from bci_core.errors import UserError, unknown
from bci_decoders.decoder import DecoderKind

NAMES = ("gesture", "switch", "imagery", "clench", "blink", "attention", "words", "ssvep", "wrist")


def decoder_kind(name: str) -> DecoderKind:
    if name not in NAMES:
        raise UserError(unknown("decoder", name, NAMES))
    kind: DecoderKind = import_module(f"bci_decoders.{name}").KIND
    return kind
