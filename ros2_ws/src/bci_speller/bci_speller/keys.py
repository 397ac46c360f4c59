"""The keys that every layout shares."""

COMPLETIONS = ("word1", "word2", "word3", "word4")
NAMES = ("space", "delete", "delete_word", "undo", "speak", "clear", "pause", *COMPLETIONS)  # for `key:NAME`
