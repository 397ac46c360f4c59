"""Runs one node's callbacks, at a fraction of what rclpy's executors cost for each message.

`SingleThreadedExecutor` builds a wait set, a timer and a task for each callback, and wakes itself once more after it:
several times our own work on a chunk. `EventsExecutor` is experimental, wakes for every message whatever the callback
group says, and can crash when a subscription is destroyed.
"""

import time
from contextlib import suppress
from typing import Any

from rclpy.exceptions import InvalidHandle
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.task import Task

EVENTS_EVERY_S = 1.0  # DDS's events only ever log a warning, such as of a QoS that does not match


class Spinner:
    """Callbacks are plain functions. Another thread may trigger a guard condition, but not create or destroy."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._sizes: tuple[int, ...] = ()
        self._wait_set: Any = None
        self._events_due_s = 0.0

    def spin_once(self, timeout_s: float) -> None:
        """Waits, then runs each callback that is ready, once. Timers come last, so that they see the latest news."""
        for entity, run in self._wait(timeout_s):
            run(entity)
        if time.monotonic() >= self._events_due_s:
            self._events_due_s = time.monotonic() + EVENTS_EVERY_S
            self._run_events()

    def _wait(self, timeout_s: float) -> list[tuple[Any, Any]]:
        node = self._node
        subscriptions = [each for each in node.subscriptions if each.callback_group.can_execute(each)]
        guards, timers, clients, services = [*node.guards], [*node.timers], [*node.clients], [*node.services]
        sizes = (len(subscriptions), len(guards), len(timers), len(clients), len(services))
        if sizes != self._sizes:
            self._sizes, self._wait_set = sizes, rclpy_implementation.WaitSet(*sizes, 0, node.context.handle)
        wait_set = self._wait_set
        kinds = (
            ("service", services, wait_set.add_service, _serve),
            ("subscription", subscriptions, wait_set.add_subscription, _deliver),
            ("client", clients, wait_set.add_client, _answer),
            ("guard_condition", guards, wait_set.add_guard_condition, _wake),
            ("timer", timers, wait_set.add_timer, _ring),
        )
        wait_set.clear_entities()
        for _, entities, add, _ in kinds:
            for entity in entities:
                add(entity.handle)
        wait_set.wait(round(timeout_s * 1e9))
        ready = []
        for kind, entities, _, run in kinds:
            if entities and (pointers := wait_set.get_ready_entities(kind)):
                ready += [(entity, run) for entity in entities if entity.handle.pointer in pointers]
        return ready

    def _run_events(self) -> None:
        events = [*self._node.waitables]
        if not events:
            return
        wait_set = rclpy_implementation.WaitSet(0, 0, 0, 0, 0, len(events), self._node.context.handle)
        wait_set.clear_entities()
        for event in events:
            event.add_to_wait_set(wait_set)
        wait_set.wait(0)
        for event in events:
            if event.is_ready(wait_set):
                Task(event.execute, (event.take_data(),))()


# An earlier callback of the same round may have destroyed the entity: that is the `InvalidHandle` below.


def _deliver(subscription: Any) -> None:
    taken = None
    with suppress(InvalidHandle), subscription.handle:
        taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
    if taken is not None:
        with_info = subscription._callback_type is subscription.CallbackType.WithMessageInfo
        subscription.callback(*(taken if with_info else taken[:1]))


def _ring(timer: Any) -> None:
    due = False
    with suppress(InvalidHandle), timer.handle:
        if due := timer.handle.is_timer_ready():  # not if it has just been reset or cancelled
            timer.handle.call_timer()
    if due:
        timer.callback()


def _serve(service: Any) -> None:
    header = None
    with suppress(InvalidHandle), service.handle:
        request, header = service.handle.service_take_request(service.srv_type.Request)
    if header is not None:
        service.send_response(service.callback(request, service.srv_type.Response()), header)


def _answer(client: Any) -> None:
    future = None
    with suppress(InvalidHandle, KeyError), client.handle:  # KeyError: the caller has given up
        header, response = client.handle.take_response(client.srv_type.Response)
        if header is not None:
            future = client.get_pending_request(header.request_id.sequence_number)
    if future is not None:
        future.set_result(response)


def _wake(guard: Any) -> None:
    guard.callback()
