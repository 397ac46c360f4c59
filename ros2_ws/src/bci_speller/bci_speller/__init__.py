"""Speller layouts, the language model, speech and the LCD bridge.

Private: every module in this package. docs/api.md lists what programs may rely on.
"""

__all__: list[str] = []
