"""What every node shares: chunks, intents, settings, QoS, start and stop.

Private: every module in this package. docs/api.md lists what programs may rely on.
"""

__all__: list[str] = []
