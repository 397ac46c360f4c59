"""Publishes the signal of a BrainFlow board."""

from bci_acquisition.devices.brainflow_board import BrainFlowBoard
from bci_acquisition.graph import BrainFlowSettings, wired
from bci_acquisition.ros.source import SourceNode
from bci_core.ros.node import run_node


def main() -> None:
    run_node(lambda: SourceNode(wired(BrainFlowSettings), BrainFlowBoard))
