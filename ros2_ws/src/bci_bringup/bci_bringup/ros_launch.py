"""Hands the graph to launch_ros. Only the launch files import this, so only they need `launch` installed."""

from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from bci_bringup.graph import build_graph
from bci_bringup.launch_arguments import LaunchArguments, parse_arguments
from bci_bringup.launcher import RESTART_AFTER_S, USER_ERROR_STATUS
from bci_bringup.preparation import prepare_rig
from bci_core.errors import unknown
from bci_core.graph import NodeSpec
from bci_core.settings import declarations
from bci_core.start import ONE_THREAD


def describe(name: str) -> Any:
    declared = {key: declaration.meaning for key, _, _, declaration in declarations(LaunchArguments)}

    def start(context: Any) -> list[Any]:
        given = dict(context.launch_configurations)
        # A launch file that includes ours passes its own arguments too, so a stranger is only worth a warning.
        for key in given.keys() - declared.keys():
            print(f"bci: warning: {unknown('launch argument', key, declared)}")
        arguments = parse_arguments({key: given[key] for key in declared})
        nodes = build_graph(name, prepare_rig(name, arguments), arguments)
        return [_action(node, arguments.namespace) for node in nodes]

    arguments = [DeclareLaunchArgument(key, default_value="", description=text) for key, text in declared.items()]
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def _action(node: NodeSpec, namespace: str) -> Any:
    def on_exit(event: Any, context: Any) -> Any:
        ends = event.returncode == USER_ERROR_STATUS or (event.returncode == 0 and node.ends_graph)
        return [Shutdown()] if ends and not node.foreign else None

    return Node(
        package=node.package,
        executable=node.executable,
        name=node.name,
        namespace=namespace,
        parameters=[node.parameters] if node.parameters else [],
        arguments=list(node.arguments),
        additional_env=ONE_THREAD,
        output="screen",
        on_exit=on_exit,
        respawn=not (node.foreign or node.ends_graph),
        respawn_delay=RESTART_AFTER_S,
    )
