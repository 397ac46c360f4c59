"""One browser, and what waits to be sent to it. However slow it is, that takes bounded memory and blocks nobody."""

import threading
from collections import deque
from collections.abc import Callable

MOST_EVENT_BYTES = 256 * 1024


class Viewer:
    """Filled by the node's thread and emptied by the server's. Messages are JSON text."""

    def __init__(self, wake: Callable[[], object]) -> None:
        self._wake = wake
        self._lock = threading.Lock()
        self._states: dict[str, dict[str, str]] = {}
        self._events: deque[str] = deque()
        self._event_bytes = 0

    def put_state(self, feed: str, key: str, message: str) -> None:
        """Replaces an older value that was not sent yet."""
        with self._lock:
            self._wake_if_idle()
            self._states.setdefault(feed, {})[key] = message

    def put_event(self, message: str) -> None:
        """Pushes out the oldest events that were not sent yet."""
        with self._lock:
            self._wake_if_idle()
            self._events.append(message)
            self._event_bytes += len(message)
            while self._event_bytes > MOST_EVENT_BYTES and len(self._events) > 1:
                self._event_bytes -= len(self._events.popleft())

    def forget(self, feed: str) -> None:
        with self._lock:
            self._states.pop(feed, None)

    def take(self) -> str:
        """All that waits, as one JSON list."""
        with self._lock:
            messages = [*(message for feed in self._states.values() for message in feed.values()), *self._events]
            self._states.clear()
            self._events.clear()
            self._event_bytes = 0
        return f"[{','.join(messages)}]"

    def _wake_if_idle(self) -> None:
        if not (self._states or self._events):
            self._wake()
