"""Publishes the signal of a ThinkGear headset."""

from bci_acquisition.devices.thinkgear_headset import ThinkGearHeadset
from bci_acquisition.graph import ThinkGearSettings, wired
from bci_acquisition.ros.source import SourceNode
from bci_core.ros.node import run_node


def main() -> None:
    run_node(lambda: SourceNode(wired(ThinkGearSettings), ThinkGearHeadset))
