"""Listens to busy topics at next to no cost, so that the listener does not disturb what it times."""

import os

import rclpy
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from bci_core.ros.tap import Tap

DEPTH = 4000


class Taps:
    """A node that is never spun. DDS keeps what comes, and knows when each message was published."""

    def __enter__(self):
        self._context = rclpy.Context()
        rclpy.init(context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node(f"taps_{os.getpid()}", context=self._context)
        return self

    def __exit__(self, *_):
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)

    def tap(self, kind, topic, latched=False):
        """Gives a function that takes what has come: (published_s, message) pairs, oldest first, at most `DEPTH`."""
        durability = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
        tap = Tap(self.node, kind, topic, QoSProfile(depth=DEPTH, durability=durability))
        return lambda: [(info["source_timestamp"] * 1e-9, message) for message, info in tap.take()]
