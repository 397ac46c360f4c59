"""Whether a calibration is under way."""

from rclpy.node import Node
from std_msgs.msg import Bool

from bci_core.ros import qos, topics


class Calibrating:
    """True while the calibrator says so and is alive: one that died must not lock the operator out."""

    def __init__(self, node: Node) -> None:
        self._said = False
        self._subscription = node.create_subscription(Bool, topics.CALIBRATING, self._on_message, qos.LATCHED)

    def _on_message(self, message: Bool) -> None:
        self._said = message.data

    def __bool__(self) -> bool:
        return self._said and self._subscription.get_publisher_count() > 0
