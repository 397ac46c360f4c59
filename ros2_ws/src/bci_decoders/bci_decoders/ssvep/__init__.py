"""Which flickering target the person looks at, from the steady-state visual evoked potential."""

from bci_decoders.ssvep.kind import SsvepKind

KIND = SsvepKind()
