"""A real rclpy node through which a test watches and pokes a graph."""

import os
import threading

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from bci_core.ros import qos
from support.tools import wait_until


class Probe:
    def __enter__(self):
        self._context = rclpy.Context()
        rclpy.init(context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node(f"probe_{os.getpid()}", context=self._context)
        self.statuses = {}  # the latest DiagnosticStatus, by name
        self.node.create_subscription(
            DiagnosticArray, "/diagnostics", lambda m: self.statuses.update({s.name: s for s in m.status}), qos.EVENTS
        )
        self._clients = {}
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._spin)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)

    def _spin(self):
        while not self._closing.is_set():
            self._executor.spin_once(timeout_sec=0.05)

    def collect(self, kind, topic, profile=qos.EVENTS):
        """A list that grows with each message."""
        messages = []
        self.node.create_subscription(kind, topic, messages.append, profile)
        return messages

    def publisher(self, kind, topic, profile=qos.EVENTS, listeners=1):
        publisher = self.node.create_publisher(kind, topic, profile)
        wait_until(lambda: publisher.get_subscription_count() >= listeners, f"a listener on {topic}")
        return publisher

    def call(self, name, kind=Trigger, **fields):
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name)
        wait_until(self._clients[name].service_is_ready, f"the service {name}")
        future = self._clients[name].call_async(kind.Request(**fields))
        wait_until(future.done, f"an answer from {name}")
        return future.result()

    def says(self, name):
        """The message of a node's latest diagnostic status, such as `/supervisor`."""
        return self.statuses[name].message if name in self.statuses else ""
