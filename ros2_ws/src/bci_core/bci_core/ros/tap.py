"""Reads a busy topic when it suits the reader, without waking the node for each message."""

from itertools import islice
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile


class _NeverWoken(ReentrantCallbackGroup):
    def can_execute(self, entity: object) -> bool:
        return False


class Tap:
    def __init__(self, node: Node, kind: type, topic: str, profile: QoSProfile) -> None:
        self.subscription = node.create_subscription(kind, topic, lambda _: None, profile, callback_group=_NeverWoken())
        self._kind, self._depth = kind, profile.depth

    def take(self) -> list[tuple[Any, dict[str, Any]]]:
        """Each waiting message with DDS's facts about it, oldest first, at most the profile's depth."""
        handle = self.subscription.handle
        with handle:
            return list(islice(iter(lambda: handle.take_message(self._kind, False), None), self._depth))
