"""The flickering keyboard. `ros2 launch bci_bringup ssvep_speller.launch.py --show-args` lists the arguments."""

from launch import LaunchDescription

from bci_bringup.ros_launch import describe


def generate_launch_description() -> LaunchDescription:
    return describe("ssvep_speller")
