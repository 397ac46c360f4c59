"""The qualities of service that our topics use."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

SIGNAL = QoSProfile(depth=500)  # reliable, and deep enough for a stall of a few seconds
SIGNAL_KEPT = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)  # for a recorder that comes back
EVENTS = QoSProfile(depth=50)  # intents, commands, marks: none may be lost
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
VIEWER = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)  # to subscribe without slowing a publisher
