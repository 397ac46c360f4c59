"""Reading topics without waking for each message, and knowing how long a message has waited."""

import time
from collections import deque
from collections.abc import Mapping
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

# Best effort hears every kind of publisher, and is never sent again what it missed while it was frozen.
STREAM = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


def sent_s(info: Mapping[str, Any]) -> float:
    """When a message was published, on our monotonic clock. One that queued up during a freeze is that old."""
    waited_s = max(time.time_ns() - int(info["source_timestamp"]), 0) * 1e-9
    return time.monotonic() - waited_s


class _NeverWoken(ReentrantCallbackGroup):
    def can_execute(self, entity: object) -> bool:
        return False


class Inbox:
    """Waking rclpy's usual executor costs ten times as much as taking a message, and a robot may send 500 a second."""

    def __init__(self, node: Node, kind: type, topic: str, profile: QoSProfile = STREAM) -> None:
        self._waiting: deque[tuple[Any, float]] = deque(maxlen=profile.depth)
        self._subscription = node.create_subscription(
            kind,
            topic,
            self._keep,  # for an executor that ignores callback groups
            profile,
            callback_group=_NeverWoken(),
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
        )

    def take(self) -> list[tuple[Any, float]]:
        """Each waiting message, oldest first, with `sent_s`."""
        subscription = self._subscription
        with subscription.handle:
            for _ in range(subscription.qos_profile.depth):
                if (taken := subscription.handle.take_message(subscription.msg_type, False)) is None:
                    break
                self._keep(*taken)
        return [self._waiting.popleft() for _ in range(len(self._waiting))]

    def _keep(self, message: Any, info: Mapping[str, Any]) -> None:
        self._waiting.append((message, sent_s(info)))
