"""Arm and speller together. `ros2 launch bci_bringup full.launch.py --show-args` lists the arguments."""

from launch import LaunchDescription

from bci_bringup.ros_launch import describe


def generate_launch_description() -> LaunchDescription:
    return describe("full")
