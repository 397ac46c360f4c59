"""Publishes a recording as if it came from a device."""

from dataclasses import replace

from bci_interfaces import msg

from bci_acquisition.graph import ReplayNodeSettings
from bci_acquisition.marks import STIMULUS
from bci_acquisition.replay import Replay
from bci_acquisition.ros.publisher import CHUNK_S, Audience, StreamPublisher
from bci_core.recording import Mark
from bci_core.ros import qos, topics
from bci_core.ros.diagnostics import OK
from bci_core.ros.messages import mark_to_message
from bci_core.ros.node import BciNode, run_node

LINGER_S = 1.0  # for the last chunks to be decoded and saved before the graph ends


class ReplayNode(BciNode[ReplayNodeSettings]):
    def __init__(self) -> None:
        super().__init__("replay", ReplayNodeSettings)
        s = self.settings
        self._file = s.open()
        for warning in self._file.warnings:
            self.get_logger().warning(f"{s.file}: {warning}")
        self._publisher = StreamPublisher(self, s.publish_as, s.speed)
        self._publisher.describe(self._file.info)
        self._cues = self.create_publisher(msg.Mark, topics.CUE, qos.EVENTS)
        self._stimuli = self.create_publisher(msg.Mark, topics.STIMULUS, qos.EVENTS)
        self._audience = Audience(self, self._publisher, s.wait_for, s.wait_s)
        self._replay: Replay | None = None
        self._last_played_s = 0.0
        self.create_timer(CHUNK_S, self._play)

    def _play(self) -> None:
        now_s = self.now_s()
        if self._replay is None:
            if not self._audience.is_seated():
                return
            self._replay = Replay(self._file, now_s, self.settings.speed, self.settings.loop)
            self.diagnostics.report(OK, "playing", {"state": "streaming", "file": self.settings.file})
        if self._replay.finished:
            self.finished = now_s - self._last_played_s > LINGER_S
            return
        for mark in self._replay.marks_due(now_s):
            self._announce(mark)
        for chunk in self._replay.chunks_due(now_s):
            self._publisher.publish(chunk)
        self._last_played_s = self.now_s()

    def _announce(self, mark: Mark) -> None:
        publisher = self._stimuli if mark.label.startswith(STIMULUS) else self._cues
        publisher.publish(mark_to_message(replace(mark, label=mark.label.removeprefix(STIMULUS))))


def main() -> None:
    run_node(ReplayNode)
