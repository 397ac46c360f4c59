"""The ways of offering keys. Each is an immutable round: a press gives the next round, or a `Selection`."""
