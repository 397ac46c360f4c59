"""The flickering keyboard: the wrist chooses a half, and the gaze a key of it."""
