"""Wrist flexion or extension from two channels, by the rule of the SSVEP speller's paper."""

from bci_decoders.wrist.kind import WristKind

KIND = WristKind()
