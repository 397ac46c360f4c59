"""Filters, decoders, profiles and the mode switcher.

Private: every module in this package. docs/api.md lists what programs may rely on.
"""

__all__: list[str] = []
