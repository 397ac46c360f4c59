"""Turns a URDF and joint positions into plain shapes in space, which a browser can draw with no 3-D library."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from bci_core.errors import UserError
from bci_core.stream import Array

MOST_CHARACTERS = 8 * 2**20
MOST_LINKS = 500
PLAIN, ACCENT = (0.78, 0.80, 0.84, 1.0), (0.25, 0.50, 0.85, 1.0)
BONE_SHARE = 0.06  # a stand-in link's thickness, as a share of the robot's length


@dataclass(frozen=True)
class Shape:
    kind: str  # "box", "cylinder" along z, or "sphere"
    pose: Array  # (4, 4)
    size: tuple[float, ...]  # along x, y and z
    colour: tuple[float, ...] = PLAIN

    def describe(self) -> dict[str, object]:
        pose = self.pose[:3].round(4).ravel().tolist()
        return {"kind": self.kind, "pose": pose, "size": self.size, "colour": self.colour}


@dataclass(frozen=True)
class Joint:
    name: str
    kind: str
    parent: str
    child: str
    origin: Array
    axis: Array
    follows: tuple[str, float, float]  # a joint's name, a factor and an offset

    def pose(self, positions: Mapping[str, float]) -> Array:
        leader, factor, offset = self.follows
        position = positions.get(self.name, factor * positions.get(leader, 0.0) + offset)
        motion = np.eye(4)
        if self.kind in ("revolute", "continuous"):
            motion[:3, :3] = rotation(self.axis, position)
        elif self.kind == "prismatic":
            motion[:3, 3] = self.axis * position
        return self.origin @ motion


def rotation(axis: Array, angle: float) -> Array:
    x, y, z = axis
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross


class Robot:
    def __init__(self, urdf: str) -> None:
        if len(urdf) > MOST_CHARACTERS:
            raise UserError(f"The robot's description is over the limit of {MOST_CHARACTERS >> 20} MB.")
        try:
            root = fromstring(urdf)
            colours = {m.get("name"): _colour(m, {}) for m in root.iter("material") if m.find("color") is not None}
            self._shapes = {link.attrib["name"]: _shapes(link, colours) for link in root.findall("link")}
            joints = [_joint(joint) for joint in root.findall("joint")]
            drawn = {link.attrib["name"] for link in root.findall("link") if link.find("*/geometry") is not None}
        except (ParseError, KeyError, ValueError) as error:
            raise UserError(f"The robot's description cannot be drawn: {error}.") from None
        roots = [name for name in self._shapes if name not in {joint.child for joint in joints}]
        if not roots or max(len(self._shapes), len(joints)) > MOST_LINKS:
            raise UserError(f"The robot's description must be a tree of 1 to {MOST_LINKS} links.")
        self._root = roots[0]
        self._joints = list(_from_the_root(self._root, joints))
        self.length_m = self._longest_chain_m()
        self.joint_names = {joint.name for joint in self._joints}
        for link in self._shapes:
            if not self._shapes[link] and (link in drawn or not drawn):
                self._shapes[link] = list(self._skeleton(link))

    def link_poses(self, positions: Mapping[str, float]) -> dict[str, Array]:
        poses = {self._root: np.eye(4)}
        for joint in self._joints:
            poses[joint.child] = poses[joint.parent] @ joint.pose(positions)
        return poses

    def shapes(self, positions: Mapping[str, float], frame: str = "") -> list[Shape]:
        """In `frame`, which may carry a namespace, or else in that of the root."""
        poses = self.link_poses(positions)
        into = np.linalg.inv(poses.get(frame, poses.get(frame.rpartition("/")[2], np.eye(4))))
        return [replace(s, pose=into @ poses[link] @ s.pose) for link in poses for s in self._shapes.get(link, [])]

    def _longest_chain_m(self) -> float:
        lengths = {self._root: 0.0}
        for joint in self._joints:
            lengths[joint.child] = lengths[joint.parent] + float(np.linalg.norm(joint.origin[:3, 3]))
        return max(0.2, *lengths.values())

    def _skeleton(self, link: str) -> Iterator[Shape]:
        """For a link that has only meshes, which the browser cannot reach: a hub, and a bone to each next joint."""
        onward = [joint.origin[:3, 3] for joint in self._joints if joint.parent == link]
        longest = max((float(np.linalg.norm(end)) for end in onward), default=0.0)
        width = BONE_SHARE * self.length_m * float(np.clip(longest / (0.1 * self.length_m), 0.4, 1.0))
        for joint in self._joints:
            if joint.child == link and joint.kind != "fixed":
                yield Shape("cylinder", _along(joint.axis, np.zeros(3)), (1.3 * width,) * 3, ACCENT)
        for end in onward:
            if (length := float(np.linalg.norm(end))) > width / 2:
                yield Shape("cylinder", _along(end / length, end / 2), (width, width, length))


def _from_the_root(root: str, joints: list[Joint]) -> Iterator[Joint]:
    reached = [root]
    for link in reached:
        for joint in joints:
            if joint.parent == link and joint.child not in reached:
                reached.append(joint.child)
                yield joint


def _along(direction: Array, centre: Array) -> Array:
    side = np.cross(direction, np.eye(3)[np.abs(direction).argmin()])
    side /= np.linalg.norm(side)
    pose = np.eye(4)
    pose[:3] = np.column_stack([side, np.cross(direction, side), direction, centre])
    return pose


def _numbers(element: Element | None, name: str, default: str) -> tuple[float, ...]:
    numbers = tuple(map(float, (default if element is None else element.get(name, default)).split()))
    if len(numbers) != len(default.split()) or not all(abs(number) < 1e6 for number in numbers):
        raise ValueError(f"`{name}` must be {len(default.split())} numbers")
    return numbers


def _origin(element: Element) -> Array:
    origin = element.find("origin")
    (roll, pitch, yaw), (x, y, z) = _numbers(origin, "rpy", "0 0 0"), np.eye(3)
    pose = np.eye(4)
    pose[:3, :3] = rotation(z, yaw) @ rotation(y, pitch) @ rotation(x, roll)
    pose[:3, 3] = _numbers(origin, "xyz", "0 0 0")
    return pose


def _joint(element: Element) -> Joint:
    parent, child, mimic = element.find("parent"), element.find("child"), element.find("mimic")
    if parent is None or child is None:
        raise ValueError("a joint lacks its parent or its child")
    axis = np.array(_numbers(element.find("axis"), "xyz", "1 0 0"))
    axis = axis / norm if (norm := np.linalg.norm(axis)) > 1e-9 else np.array([1.0, 0.0, 0.0])
    leader = "" if mimic is None else mimic.get("joint", "")
    follows = (leader, _numbers(mimic, "multiplier", "1")[0], _numbers(mimic, "offset", "0")[0])
    name, kind = element.attrib["name"], element.attrib["type"]
    return Joint(name, kind, parent.attrib["link"], child.attrib["link"], _origin(element), axis, follows)


def _colour(material: Element | None, named: Mapping[str | None, tuple[float, ...]]) -> tuple[float, ...]:
    if material is None or material.find("color") is None:
        return PLAIN if material is None else named.get(material.get("name"), PLAIN)
    return _numbers(material.find("color"), "rgba", "0 0 0 1")


def _shapes(link: Element, colours: Mapping[str | None, tuple[float, ...]]) -> list[Shape]:
    """Those of its visuals, or else of its collision model, as long as they do not rest on a mesh."""
    for role in ("visual", "collision"):
        parts = link.findall(role)
        if parts and all(part.find("geometry/mesh") is None for part in parts):
            return [shape for part in parts if (shape := _shape(part, _colour(part.find("material"), colours)))]
    return []


def _shape(part: Element, colour: tuple[float, ...]) -> Shape | None:
    solid = part.find("geometry/*")
    if solid is None:
        return None
    width = 2 * _numbers(solid, "radius", "0")[0]
    sizes = {
        "box": _numbers(solid, "size", "0 0 0"),
        "cylinder": (width, width, _numbers(solid, "length", "0")[0]),
        "sphere": (width,) * 3,
    }
    return Shape(solid.tag, _origin(part), sizes[solid.tag], colour) if solid.tag in sizes else None
