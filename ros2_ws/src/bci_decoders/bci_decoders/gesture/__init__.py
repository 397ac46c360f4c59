"""Held hand and wrist gestures, from forearm EMG."""

from bci_decoders.gesture.kind import GestureKind

KIND = GestureKind()
