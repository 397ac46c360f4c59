"""`bci demo [NAME] [--seconds N]`"""

import argparse
from dataclasses import replace

from bci_bringup.graph import build_graph
from bci_bringup.launch_arguments import LAUNCHES, LaunchArguments
from bci_bringup.launcher import Launcher
from bci_bringup.preparation import prepare_rig
from bci_core.errors import UserError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", default="arm", choices=LAUNCHES, help="what to drive (default: arm)")
    parser.add_argument("--seconds", type=float, metavar="N", help="end after this long, and say what was done")


def run(arguments: argparse.Namespace) -> int:
    if arguments.seconds is not None and not 0 < arguments.seconds <= 10**6:
        raise UserError(
            f"--seconds {arguments.seconds:g}: give a positive number, or leave it out to run until Ctrl-C."
        )
    given = LaunchArguments(enabled=True)
    try:
        rig = prepare_rig(arguments.name, given)
        operator = replace(rig.operator, seconds=arguments.seconds or 0.0)
        rig = replace(rig, operator=operator, console=replace(rig.console, open_browser=True))
        with Launcher(build_graph(arguments.name, rig, given)) as launcher:
            return launcher.watch()
    except KeyboardInterrupt:  # before the graph was up
        return 0
