"""Rig files, the node graph, the bci command and the virtual operator.

Private: every module in this package. docs/api.md lists what programs may rely on.
"""

__all__: list[str] = []
