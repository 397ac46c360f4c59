"""Hands the graph to launch_ros. Only the launch files import this, so only they need `launch` installed."""

import atexit
import tempfile
from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from bci_bringup.graph import build_graph
from bci_bringup.launch_arguments import LaunchArguments, parse_arguments
from bci_bringup.launcher import RESTART_AFTER_S, ends_graph
from bci_bringup.preparation import prepare_rig
from bci_core.errors import unknown, warn
from bci_core.graph import NodeSpec
from bci_core.lives import LAUNCH_FOLDER
from bci_core.settings import declarations
from bci_core.start import ONE_THREAD


def describe(name: str) -> Any:
    declared = {key: declaration.meaning for key, _, _, declaration in declarations(LaunchArguments)}

    def start(context: Any) -> list[Any]:
        given = dict(context.launch_configurations)
        # A launch file that includes ours passes its own arguments too, so a stranger is only worth a warning.
        for key in given.keys() - declared.keys():
            warn(unknown("launch argument", key, declared))
        arguments = parse_arguments({key: given[key] for key in declared})
        nodes = build_graph(name, prepare_rig(name, arguments), arguments)
        folder = tempfile.TemporaryDirectory(prefix="bci-launch-")
        atexit.register(folder.cleanup)
        return [_action(node, arguments.namespace, folder.name) for node in nodes]

    arguments = [DeclareLaunchArgument(key, default_value="", description=text) for key, text in declared.items()]
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def _action(node: NodeSpec, namespace: str, folder: str) -> Any:
    def on_exit(event: Any, context: Any) -> Any:
        return [Shutdown()] if ends_graph(node, event.returncode) and not node.foreign else None

    return Node(
        package=node.package,
        executable=node.executable,
        name=node.name,
        namespace=namespace,
        parameters=[node.parameters] if node.parameters else [],
        arguments=list(node.arguments),
        additional_env=ONE_THREAD | {LAUNCH_FOLDER: folder},
        output="screen",
        on_exit=on_exit,
        respawn=not node.foreign,  # a Shutdown during the delay calls it off
        respawn_delay=RESTART_AFTER_S,
    )
