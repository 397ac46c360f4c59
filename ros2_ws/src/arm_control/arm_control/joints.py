"""What `joint_states` has said, joint by joint: messages may be shuffled, or split between publishers."""

import math
from collections.abc import Sequence

import numpy as np

from arm_control.geometry import Array
from arm_control.model.robot import Robot


class Joints:
    def __init__(self, robot: Robot) -> None:
        self.angles_rad = np.zeros(len(robot.joints))
        self.closure: float | None = None  # of the gripper, if it reports
        self._indices = {name: index for index, name in enumerate(robot.joint_names)}
        self._heard_s = [-math.inf] * len(robot.joints)
        self._endless = np.array([joint.kind == "continuous" for joint in robot.joints])
        self._gripper = robot.settings.gripper

    @property
    def heard_s(self) -> float:
        """When the joint that has been silent longest last reported."""
        return min(self._heard_s)

    @property
    def known(self) -> bool:
        return self.heard_s > -math.inf

    @property
    def most_silent(self) -> str:
        return list(self._indices)[self._heard_s.index(self.heard_s)]

    def update(self, names: Sequence[str], positions: Sequence[float], time_s: float) -> str:
        """Gives the name of a joint of ours whose position is no number, or nothing."""
        invalid, angles_rad = "", self.angles_rad.copy()
        for name, position in zip(names, positions, strict=False):  # a message may carry only velocities
            if name not in self._indices and name != self._gripper.joint:
                continue
            if not abs(position) < 1e5:
                invalid = name
            elif name in self._indices:
                angles_rad[self._indices[name]] = position
                self._heard_s[self._indices[name]] = time_s
            else:
                self.closure = self._gripper.closure(position)
        self.angles_rad = angles_rad
        return invalid

    def way_to(self, angles_rad: Array) -> Array:
        """From the measured angles. A joint without limits may report any of its turns, so it takes the short way."""
        way_rad = angles_rad - self.angles_rad
        if self._endless.any():
            way_rad = np.where(self._endless, (way_rad + np.pi) % (2 * np.pi) - np.pi, way_rad)
        return way_rad
