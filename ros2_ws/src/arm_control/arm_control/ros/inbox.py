"""Reading topics without waking for each message, and knowing how long a message has waited."""

import time
from collections.abc import Mapping
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

# Best effort hears every kind of publisher, and is never sent again what it missed while it was frozen.
STREAM = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_MOST_AT_ONCE = 200


def sent_s(info: Mapping[str, Any]) -> float:
    """When a message was published, on our monotonic clock. One that queued up during a freeze is that old."""
    return time.monotonic() - max(time.time_ns() - info["source_timestamp"], 0) * 1e-9


class _NeverWoken(ReentrantCallbackGroup):
    def can_execute(self, entity: object) -> bool:
        return False


class Inbox:
    """Waking rclpy's executor costs ten times as much as taking a message, and a robot may send 500 a second."""

    def __init__(self, node: Node, kind: type, topic: str, profile: QoSProfile = STREAM) -> None:
        self._kind = kind
        self._subscription = node.create_subscription(
            kind, topic, lambda _: None, profile, callback_group=_NeverWoken()
        )

    def take(self) -> list[tuple[Any, float]]:
        """Each waiting message, oldest first, with `sent_s`."""
        taken: list[tuple[Any, float]] = []
        with self._subscription.handle:
            while len(taken) < _MOST_AT_ONCE and (pair := self._subscription.handle.take_message(self._kind, False)):
                taken.append((pair[0], sent_s(pair[1])))
        return taken
