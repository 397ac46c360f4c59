"""A test's eyes and hands on one host of `support.network`."""

import time
from functools import cached_property

from bci_interfaces import msg

from bci_core.recording import Mark
from bci_core.ros import qos, topics
from bci_core.ros.messages import from_stamp, mark_to_message
from support.arm import LiveArm
from support.network import serve
from support.probe import Probe
from support.tools import wait_until


class Agent:
    def __init__(self, probe):
        self._probe = probe
        self._moves = []
        probe.node.create_subscription(msg.Command, topics.COMMAND, self._on_command, qos.EVENTS)

    @cached_property
    def _cues(self):
        return self._probe.publisher(msg.Mark, topics.CUE)

    @cached_property
    def _arm(self):
        return LiveArm(self._probe)

    def _on_command(self, command):
        if command.held:
            self._moves.append((time.time(), time.time() - from_stamp(command.header.stamp)))

    def ages_of_moves_s(self, since_s):
        """Of the commands that have arrived since then, by their stamps and this host's clock."""
        return [age_s for arrived_s, age_s in list(self._moves) if arrived_s >= since_s]

    def status(self, name):
        status = wait_until(lambda: self._probe.statuses.get(name), name)
        return {"message": status.message, "level": ord(status.level)} | {v.key: v.value for v in status.values}

    def cue(self, label, seconds):
        """The virtual operator does it."""
        self._cues.publish(mark_to_message(Mark(time.time() - 0.25, seconds, label)))

    def enable(self):
        self._arm.enable()

    def is_moving(self):
        return bool(any(self._arm.speeds(time.time() - 0.2)[1] > 0.02))

    def stopping_time_s(self, since_s, watch_s):
        return float(self._arm.stopping_time_s(since_s, watch_s))


if __name__ == "__main__":
    with Probe() as probe:
        serve(Agent(probe))
