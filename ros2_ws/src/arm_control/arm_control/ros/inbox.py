"""Reading topics without waking for each message, and knowing how long a message has waited."""

from collections import deque
from collections.abc import Mapping
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.qos import QoSProfile, ReliabilityPolicy

from bci_core.ros.clocks import SenderClock, sent_s
from bci_core.ros.node import BciNode

# Best effort hears every kind of publisher, and is never sent again what it missed while it was frozen.
STREAM = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


class _NeverWoken(ReentrantCallbackGroup):
    def can_execute(self, entity: object) -> bool:
        return False


class Inbox:
    """Waking rclpy's usual executor costs ten times as much as taking a message, and a robot may send 500 a second."""

    def __init__(self, node: BciNode[Any], kind: type, topic: str, profile: QoSProfile = STREAM) -> None:
        self._waiting: deque[tuple[Any, float]] = deque(maxlen=profile.depth)
        self._clock = SenderClock(node, topic)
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
        self._waiting.append((message, sent_s(info, self._clock.lead_s(info))))
