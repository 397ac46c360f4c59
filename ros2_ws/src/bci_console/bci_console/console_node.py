"""Serves the operator's pages."""

from bci_console.graph import ConsoleNodeSettings
from bci_core.ros.node import BciNode, run_node


def main() -> None:
    run_node(lambda: BciNode("console", ConsoleNodeSettings))
