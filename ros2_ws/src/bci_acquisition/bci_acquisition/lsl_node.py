"""Publishes the signal of an LSL stream."""

from bci_acquisition.devices.lsl_stream import LslStream
from bci_acquisition.graph import LslSettings, wired
from bci_acquisition.ros.source import SourceNode
from bci_core.ros.node import run_node


def main() -> None:
    run_node(lambda: SourceNode(wired(LslSettings), LslStream))
