"""The double pinch, as a single event."""

from bci_decoders.switch.kind import SwitchKind

KIND = SwitchKind()
