import mujoco
import numpy as np
import pytest

from bci_console.robot import Robot
from bci_core.errors import UserError

INERTIA = '<inertial><mass value="1"/><inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial>'
POSITIONS = {"turn": 0.7, "bend": -1.1, "slide": 0.05}


def urdf(geometry, mimic=""):
    part = f'<origin xyz="0.01 0.02 0.1" rpy="0.3 0.2 0.1"/><geometry>{geometry}</geometry>'
    links = (f'<link name="{name}">{INERTIA}<collision>{part}</collision></link>' for name in ("upper", "fore", "tip"))
    joints = (
        f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/><axis xyz="{axis}"/>'
        f'<origin xyz="0.1 0 0.3" rpy="0.4 -0.5 0.6"/><limit lower="-3" upper="3" effort="1" velocity="1"/>'
        f"{more}</joint>"
        for name, kind, parent, child, axis, more in (
            ("slide", "prismatic", "fore", "tip", "1 0 0", mimic),
            ("turn", "revolute", "base", "upper", "0 0 1", ""),
            ("bend", "continuous", "upper", "fore", "0 2 0", ""),
        )
    )
    return f'<robot name="r"><link name="base"/>{"".join(links)}{"".join(joints)}</robot>'


def test_shapes_are_where_mujoco_puts_them():
    text = urdf('<box size="0.1 0.2 0.3"/>')
    model = mujoco.MjModel.from_xml_string(text)
    data = mujoco.MjData(model)
    for name, position in POSITIONS.items():
        data.joint(name).qpos = position
    mujoco.mj_kinematics(model, data)
    shapes = Robot(text).shapes(POSITIONS)
    np.testing.assert_allclose([shape.pose[:3, 3] for shape in shapes], data.geom_xpos, atol=1e-6)
    np.testing.assert_allclose([shape.pose[:3, :3].ravel() for shape in shapes], data.geom_xmat, atol=1e-6)
    np.testing.assert_allclose([shape.size for shape in shapes], 2 * model.geom_size)


def test_a_robot_of_meshes_gets_a_bone_from_each_joint_to_the_next():
    robot = Robot(urdf('<mesh filename="package://robot/link.dae"/>'))
    ends = [shape.pose @ [0, 0, shape.size[2] / 2, 1] for shape in robot.shapes({"turn": 0.7, "bend": -1.1})]
    for link in ("fore", "tip"):
        assert any(np.allclose(end, robot.link_poses({"turn": 0.7, "bend": -1.1})[link][:, 3]) for end in ends)


def test_a_mimic_joint_follows_and_the_picture_is_in_the_markers_frame():
    robot = Robot(urdf('<sphere radius="1"/>', '<mimic joint="turn" multiplier="0.1" offset="-0.02"/>'))
    followed = robot.link_poses({"turn": 0.7, "bend": -1.1})["tip"]
    np.testing.assert_allclose(followed, robot.link_poses(POSITIONS)["tip"])
    np.testing.assert_allclose(robot.shapes(POSITIONS, "lab/upper")[0].pose[:3, 3], [0.01, 0.02, 0.1])


@pytest.mark.parametrize("text", ["", "<robot/>", "<robot><link/></robot>", urdf('<box size="1 nan 1"/>')])
def test_a_description_that_cannot_be_drawn_is_named_as_the_cause(text):
    with pytest.raises(UserError, match="description"):
        Robot(text)
