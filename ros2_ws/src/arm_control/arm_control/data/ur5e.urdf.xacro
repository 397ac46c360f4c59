<?xml version="1.0"?>
<!-- A UR5e's published lengths, joint names and limits, in simple shapes, with a parallel gripper that opens 85 mm. -->
<robot name="ur5e" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <material name="metal"><color rgba="0.75 0.77 0.8 1"/></material>
  <material name="blue"><color rgba="0.45 0.68 0.85 1"/></material>
  <material name="dark"><color rgba="0.2 0.2 0.22 1"/></material>

  <xacro:macro name="part" params="xyz rpy:='0 0 0' material *shape">
    <visual>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <geometry><xacro:insert_block name="shape"/></geometry>
      <material name="${material}"/>
    </visual>
    <collision>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <geometry><xacro:insert_block name="shape"/></geometry>
    </collision>
  </xacro:macro>

  <xacro:macro name="tube" params="xyz along radius length material:=blue">
    <xacro:part xyz="${xyz}" rpy="${pi/2 if along == 'y' else 0} ${pi/2 if along == 'x' else 0} 0" material="${material}">
      <cylinder radius="${radius}" length="${length}"/>
    </xacro:part>
  </xacro:macro>

  <xacro:macro name="turning" params="name parent child xyz rpy turns:=1 effort">
    <joint name="${name}" type="revolute">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <axis xyz="0 0 1"/>
      <limit lower="${-2*pi*turns}" upper="${2*pi*turns}" velocity="${pi}" effort="${effort}"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="finger" params="joint link side">
    <link name="${link}">
      <xacro:part xyz="0 ${side*0.005} 0.04" material="metal"><box size="0.02 0.01 0.08"/></xacro:part>
    </link>
    <joint name="${joint}" type="prismatic">
      <parent link="tool0"/>
      <child link="${link}"/>
      <origin xyz="0 ${side*0.0425} 0.06"/>
      <axis xyz="0 ${-side} 0"/>
      <limit lower="0" upper="0.0425" velocity="0.15" effort="40"/>
      <xacro:if value="${side == -1}"><mimic joint="finger_joint"/></xacro:if>
    </joint>
  </xacro:macro>

  <link name="base_link">
    <xacro:tube xyz="0 0 0.035" along="z" radius="0.075" length="0.07" material="dark"/>
  </link>
  <link name="shoulder_link">
    <xacro:tube xyz="0 0 -0.01" along="z" radius="0.06" length="0.16"/>
  </link>
  <link name="upper_arm_link">
    <xacro:tube xyz="0 0 0.138" along="z" radius="0.06" length="0.14"/>
    <xacro:tube xyz="-0.2125 0 0.138" along="x" radius="0.045" length="0.425" material="metal"/>
    <xacro:tube xyz="-0.425 0 0.138" along="z" radius="0.058" length="0.13"/>
  </link>
  <link name="forearm_link">
    <xacro:tube xyz="0 0 0.007" along="z" radius="0.055" length="0.12"/>
    <xacro:tube xyz="-0.1961 0 0.007" along="x" radius="0.038" length="0.3922" material="metal"/>
    <xacro:tube xyz="-0.3922 0 0.02" along="z" radius="0.04" length="0.11"/>
  </link>
  <link name="wrist_1_link">
    <xacro:tube xyz="0 0 0" along="y" radius="0.04" length="0.11"/>
  </link>
  <link name="wrist_2_link">
    <xacro:tube xyz="0 0.005 0" along="y" radius="0.04" length="0.11"/>
  </link>
  <link name="wrist_3_link">
    <xacro:tube xyz="0 0 -0.02" along="z" radius="0.035" length="0.04" material="metal"/>
  </link>
  <link name="tool0">
    <xacro:part xyz="0 0 0.03" material="dark"><box size="0.05 0.11 0.06"/></xacro:part>
  </link>
  <link name="tcp"/>

  <xacro:turning name="shoulder_pan_joint" parent="base_link" child="shoulder_link"
                 xyz="0 0 0.1625" rpy="0 0 ${pi}" effort="150"/>
  <xacro:turning name="shoulder_lift_joint" parent="shoulder_link" child="upper_arm_link"
                 xyz="0 0 0" rpy="${pi/2} 0 0" effort="150"/>
  <xacro:turning name="elbow_joint" parent="upper_arm_link" child="forearm_link"
                 xyz="-0.425 0 0" rpy="0 0 0" turns="0.5" effort="150"/>
  <xacro:turning name="wrist_1_joint" parent="forearm_link" child="wrist_1_link"
                 xyz="-0.3922 0 0.1333" rpy="0 0 0" effort="28"/>
  <xacro:turning name="wrist_2_joint" parent="wrist_1_link" child="wrist_2_link"
                 xyz="0 -0.0997 0" rpy="${pi/2} 0 0" effort="28"/>
  <xacro:turning name="wrist_3_joint" parent="wrist_2_link" child="wrist_3_link"
                 xyz="0 0.0996 0" rpy="${-pi/2} 0 0" effort="28"/>
  <joint name="flange_joint" type="fixed">
    <parent link="wrist_3_link"/>
    <child link="tool0"/>
    <origin xyz="0 0 0" rpy="0 0 0"/>
  </joint>
  <joint name="tcp_joint" type="fixed">
    <parent link="tool0"/>
    <child link="tcp"/>
    <origin xyz="0 0 0.125" rpy="0 0 0"/>
  </joint>
  <xacro:finger joint="finger_joint" link="left_finger" side="1"/>
  <xacro:finger joint="right_finger_joint" link="right_finger" side="-1"/>
</robot>
