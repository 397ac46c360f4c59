"""Runs the guided calibration."""

from bci_bringup.calibration.graph import CalibratorSettings
from bci_core.ros.node import BciNode, run_node


def main() -> None:
    run_node(lambda: BciNode("calibrator", CalibratorSettings))
