"""Our loop for a node's callbacks, on real rclpy."""

import threading

import pytest
import rclpy
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String
from std_srvs.srv import Trigger

from bci_core.ros.spinner import Spinner
from support.tools import wait_until


@pytest.fixture
def node():
    context = rclpy.Context()
    rclpy.init(context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("spun", namespace="spinner_test", context=context)
    yield node
    node.destroy_node()
    rclpy.shutdown(context=context)


def spin_until(node, condition):
    spinner = Spinner(node)
    wait_until(lambda: spinner.spin_once(0.01) or condition())


def test_every_kind_of_callback_runs(node):
    heard = set()
    node.create_subscription(String, "words", lambda message: heard.add(message.data), 10)
    node.create_subscription(String, "words", lambda _, info: heard.add(info["source_timestamp"] > 0), 10)
    words = node.create_publisher(String, "words", 10)
    node.create_timer(0.01, lambda: words.publish(String(data="message")))
    node.create_service(Trigger, "ask", lambda _, response: Trigger.Response(message="answer"))
    client = node.create_client(Trigger, "ask")
    wait_until(client.service_is_ready)
    client.remove_pending_request(client.call_async(Trigger.Request()))
    client.call_async(Trigger.Request()).add_done_callback(lambda future: heard.add(future.result().message))
    threading.Thread(target=node.create_guard_condition(lambda: heard.add("guard")).trigger).start()
    node.create_publisher(String, "lossy", QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT))
    events = SubscriptionEventCallbacks(incompatible_qos=lambda _: heard.add("event"))
    node.create_subscription(String, "lossy", lambda _: None, 1, event_callbacks=events)
    spin_until(node, lambda: heard == {"message", True, "answer", "guard", "event"})


def test_what_one_callback_destroys_or_cancels_is_not_run_in_the_same_round(node):
    ran = []

    def first():
        ran.append("first")
        node.destroy_timer(destroyed)
        cancelled.cancel()

    node.create_timer(1e-6, first)
    destroyed, cancelled = (node.create_timer(1e-6, lambda: ran.append("too late")) for _ in range(2))
    spin_until(node, lambda: len(ran) >= 2)
    assert ran == ["first", "first"]


def test_an_error_in_a_callback_ends_the_node(node):
    node.create_timer(1e-6, lambda: {}["missing"])
    with pytest.raises(KeyError):
        Spinner(node).spin_once(1.0)
