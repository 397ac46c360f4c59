"""The nodes as they run with a real arm. The test plays its driver, with a UR5's description."""

import math
import time

import numpy as np
import pytest
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Empty, String
from trajectory_msgs.msg import JointTrajectory

from arm_control.graph import ArmSettings, nodes
from arm_control.model.robot import Robot
from arm_control.model.urdf import read_urdf
from arm_control.ros.wire import waypoint_from_message
from arm_control.sim.controllers import TrajectoryController
from bci_core.ros import qos
from bci_core.ros.messages import to_stamp
from support.arm import LiveArm, other_robot
from support.tools import wait_until

START = np.array([-0.2876, -1.7, 1.9, -1.77, -1.5708, -1.8584])


class Driver:
    """It reports its joints backwards, split between two publishers. `fault` is what is wrong with it."""

    def __init__(self, probe):
        self.fault, self.trajectories, self.angles = "silent", [], START
        robot = Robot(ArmSettings())
        self._names, self._controller = robot.joint_names, TrajectoryController(robot, START)
        self._states = [probe.node.create_publisher(JointState, "joint_states", qos_profile_sensor_data) for _ in "ab"]
        self._beats = probe.node.create_publisher(Empty, "beat", qos_profile_sensor_data)
        probe.node.create_subscription(JointTrajectory, "arm_controller/joint_trajectory", self._obey, 1)
        probe.node.create_timer(0.02, self._report)

    def _obey(self, message):
        self.trajectories.append(message)
        points = [waypoint_from_message(point) for point in message.points]
        self._controller.receive(message.joint_names, points, None, time.time())

    def _report(self):
        if self.fault != "no_heartbeat":
            self._beats.publish(Empty())
        if self.fault != "stuck":
            self.angles = self._controller.target(time.time())[0]
        positions = [math.nan] * 6 if self.fault == "nan" else self.angles.tolist()
        for publisher, part in zip(self._states, (slice(5, 2, -1), slice(2, None, -1)), strict=True):
            state = JointState(name=self._names[part], position=positions[part], effort=[math.nan] * 3)
            state.header.stamp = to_stamp(time.time() - 10 * (self.fault == "old_stamps"))
            if self.fault != "silent":
                publisher.publish(state)


def test_a_real_arm_moves_only_while_its_driver_is_well(start_nodes, probe):
    driver = Driver(probe)
    start_nodes(
        nodes(ArmSettings(controller="joint_trajectory", controller_name="arm_controller", heartbeat_topic="beat"))
    )
    arm = LiveArm(probe)
    assert "robot_description" in probe.call("arm/enable").message
    description = probe.publisher(String, "robot_description", qos.LATCHED)
    description.publish(String(data=read_urdf(other_robot("ur5"))))
    wait_until(lambda: "fresh joint states" in probe.call("arm/enable").message, "the description to be taken")
    wait_until(lambda: "rods stand in" in probe.says("/supervisor: shapes"), "a word on the meshes")

    driver.fault = ""
    wait_until(lambda: "No command" in probe.says("/arbitrator"), "the arbitrator")
    assert not driver.trajectories
    for direction, fault, words in [
        ("positive", "nan", "not a number"),
        ("negative", "silent", "stopped coming"),
        ("positive", "old_stamps", "stopped coming"),
        ("negative", "no_heartbeat", "was released"),
        ("positive", "stuck", "did not follow"),
    ]:
        arm.enable()
        with arm.holding(f"move_{direction}:y"):
            before = driver.angles
            wait_until(lambda before=before: np.abs(driver.angles - before).max() > 0.01, "the arm to move")
            driver.fault = fault
            wait_until(lambda words=words: words in probe.says("/supervisor"), f"the stop for {fault}")
        driver.fault = ""

    assert np.array(driver.trajectories[0].points[0].positions) - START == pytest.approx(0, abs=0.01)
    for trajectory in list(driver.trajectories):
        end = trajectory.points[-1]
        assert trajectory.header.stamp == to_stamp(0) and list(end.velocities) == [0] * 6
        assert end.time_from_start.sec == 0 and end.time_from_start.nanosec < 0.2e9
    for topic in ("/joint_states", "/robot_description", "/tf", "/tf_static"):
        assert {info.node_name for info in probe.node.get_publishers_info_by_topic(topic)} <= {probe.node.get_name()}
    publishers = probe.node.get_publishers_info_by_topic("/arm_controller/joint_trajectory")
    assert [info.node_name for info in publishers] == ["supervisor"]
