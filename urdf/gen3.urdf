<?xml version="1.0"?>
<!-- Kinova Gen3, 7 joints, with the vision module. Lengths, masses and limits are the figures
     that Kinova publishes in ros2_kortex. The visuals are for looks only. The collision
     shapes enclose the convex hulls of Kinova's meshes; a cylinder with a sphere on each end is
     one capsule. -->
<robot name="gen3">
  <material name="shell"><color rgba="0.88 0.89 0.91 1"/></material>

  <link name="world"/>
  <joint name="base_joint" type="fixed">
    <parent link="world"/>
    <child link="base_link"/>
  </joint>

  <link name="base_link">
    <inertial>
      <mass value="1.697"/>
      <origin xyz="-0.000648 -0.000166 0.084487"/>
      <inertia ixx="0.004622" iyy="0.004495" izz="0.002079" ixy="0.000009" ixz="0.00006" iyz="0.000009"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.0782"/>
      <geometry><cylinder radius="0.046" length="0.1564"/></geometry>
      <material name="shell"/>
    </visual>
    <collision><origin xyz="0 0 0.0855"/><geometry><cylinder radius="0.0545" length="0.171"/></geometry></collision>
  </link>

  <joint name="joint_1" type="continuous">
    <parent link="base_link"/>
    <child link="shoulder_link"/>
    <origin xyz="0 0 0.15643" rpy="3.1416 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="1.3963" effort="39"/>
  </joint>
  <link name="shoulder_link">
    <inertial>
      <mass value="1.3773"/>
      <origin xyz="-0.000023 -0.010364 -0.07336"/>
      <inertia ixx="0.00457" iyy="0.004831" izz="0.001409" ixy="0.000001" ixz="0.000002" iyz="0.000448"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.0642"/>
      <geometry><cylinder radius="0.046" length="0.1284"/></geometry>
      <material name="shell"/>
    </visual>
    <collision><origin xyz="-0.00075 -0.0047 -0.0956" rpy="0 0.1627 1.7163"/><geometry><cylinder radius="0.0554" length="0.07236"/></geometry></collision>
    <collision><origin xyz="0.0001 -0.0105 -0.1313"/><geometry><sphere radius="0.0554"/></geometry></collision>
    <collision><origin xyz="-0.0016 0.0011 -0.0599"/><geometry><sphere radius="0.0554"/></geometry></collision>
    <collision><origin xyz="5e-05 -0.0043 -0.0358" rpy="0 0.0641 -1.9832"/><geometry><cylinder radius="0.0584" length="0.02726"/></geometry></collision>
    <collision><origin xyz="0.0004 -0.0035 -0.0494"/><geometry><sphere radius="0.0584"/></geometry></collision>
    <collision><origin xyz="-0.0003 -0.0051 -0.0222"/><geometry><sphere radius="0.0584"/></geometry></collision>
  </link>

  <joint name="joint_2" type="revolute">
    <parent link="shoulder_link"/>
    <child link="half_arm_1_link"/>
    <origin xyz="0 0.005375 -0.12838" rpy="1.5708 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.24" upper="2.24" velocity="1.3963" effort="39"/>
  </joint>
  <link name="half_arm_1_link">
    <inertial>
      <mass value="1.1636"/>
      <origin xyz="-0.000044 -0.09958 -0.013278"/>
      <inertia ixx="0.011088" iyy="0.001072" izz="0.011255" ixy="0.000005" ixz="0" iyz="-0.000691"/>
    </inertial>
    <visual>
      <origin xyz="0 -0.1052 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.046" length="0.2104"/></geometry>
      <material name="shell"/>
    </visual>
    <collision><origin xyz="-0.0003 -0.1576 -0.00955" rpy="0 1.5535 -1.526"/><geometry><cylinder radius="0.0561" length="0.09831"/></geometry></collision>
    <collision><origin xyz="-0.0025 -0.1085 -0.0104"/><geometry><sphere radius="0.0561"/></geometry></collision>
    <collision><origin xyz="0.0019 -0.2067 -0.0087"/><geometry><sphere radius="0.0561"/></geometry></collision>
    <collision><origin xyz="-0.00115 -0.059 -0.0179" rpy="0 1.4701 -1.5902"/><geometry><cylinder radius="0.0493" length="0.11943"/></geometry></collision>
    <collision><origin xyz="0 0.0004 -0.0239"/><geometry><sphere radius="0.0493"/></geometry></collision>
    <collision><origin xyz="-0.0023 -0.1184 -0.0119"/><geometry><sphere radius="0.0493"/></geometry></collision>
  </link>

  <joint name="joint_3" type="continuous">
    <parent link="half_arm_1_link"/>
    <child link="half_arm_2_link"/>
    <origin xyz="0 -0.21038 -0.006375" rpy="-1.5708 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="1.3963" effort="39"/>
  </joint>
  <link name="half_arm_2_link">
    <inertial>
      <mass value="1.1636"/>
      <origin xyz="-0.000044 -0.006641 -0.117892"/>
      <inertia ixx="0.010932" iyy="0.011127" izz="0.001043" ixy="0" ixz="-0.000007" iyz="0.000606"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.1052"/>
      <geometry><cylinder radius="0.046" length="0.2104"/></geometry>
      <material name="shell"/>
    </visual>
    <collision><origin xyz="-0.01215 -0.0008 -0.13825" rpy="0 0.0833 2.0409"/><geometry><cylinder radius="0.0458" length="0.16708"/></geometry></collision>
    <collision><origin xyz="-0.009 -0.007 -0.2215"/><geometry><sphere radius="0.0458"/></geometry></collision>
    <collision><origin xyz="-0.0153 0.0054 -0.055"/><geometry><sphere radius="0.0458"/></geometry></collision>
    <collision><origin xyz="0.00385 -0.0056 -0.11545" rpy="0 0.0529 2.218"/><geometry><cylinder radius="0.0496" length="0.20379"/></geometry></collision>
    <collision><origin xyz="0.0071 -0.0099 -0.2172"/><geometry><sphere radius="0.0496"/></geometry></collision>
    <collision><origin xyz="0.0006 -0.0013 -0.0137"/><geometry><sphere radius="0.0496"/></geometry></collision>
  </link>

  <joint name="joint_4" type="revolute">
    <parent link="half_arm_2_link"/>
    <child link="forearm_link"/>
    <origin xyz="0 0.006375 -0.21038" rpy="1.5708 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.57" upper="2.57" velocity="1.3963" effort="39"/>
  </joint>
  <link name="forearm_link">
    <inertial>
      <mass value="0.9302"/>
      <origin xyz="-0.000018 -0.075478 -0.015006"/>
      <inertia ixx="0.008147" iyy="0.000631" izz="0.008316" ixy="-0.000001" ixz="0" iyz="-0.0005"/>
    </inertial>
    <visual>
      <origin xyz="0 -0.1042 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.036" length="0.2084"/></geometry>
      <material name="shell"/>
    </visual>
    <collision><origin xyz="-0.0144 -0.07115 -0.01545" rpy="0 1.6587 1.5594"/><geometry><cylinder radius="0.037" length="0.17659"/></geometry></collision>
    <collision><origin xyz="-0.0154 -0.1591 -0.0077"/><geometry><sphere radius="0.037"/></geometry></collision>
    <collision><origin xyz="-0.0134 0.0168 -0.0232"/><geometry><sphere radius="0.037"/></geometry></collision>
    <collision><origin xyz="0.0053 -0.1018 -0.0155" rpy="0 1.6641 1.5127"/><geometry><cylinder radius="0.0408" length="0.23180"/></geometry></collision>
    <collision><origin xyz="-0.0014 -0.217 -0.0047"/><geometry><sphere radius="0.0408"/></geometry></collision>
    <collision><origin xyz="0.012 0.0134 -0.0263"/><geometry><sphere radius="0.0408"/></geometry></collision>
  </link>

  <joint name="joint_5" type="continuous">
    <parent link="forearm_link"/>
    <child link="spherical_wrist_1_link"/>
    <origin xyz="0 -0.20843 -0.006375" rpy="-1.5708 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="1.2218" effort="9"/>
  </joint>
  <link name="spherical_wrist_1_link">
    <inertial>
      <mass value="0.6781"/>
      <origin xyz="0.000001 -0.009432 -0.063883"/>
      <inertia ixx="0.001596" iyy="0.001607" izz="0.000399" ixy="0" ixz="0" iyz="0.000256"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.0530"/>
      <geometry><cylinder radius="0.036" length="0.1059"/></geometry>
      <material name="shell"/>
    </visual>
    <collision><origin xyz="0.0002 -0.00795 -0.0596" rpy="0 0.1282 1.5372"/><geometry><cylinder radius="0.0441" length="0.09316"/></geometry></collision>
    <collision><origin xyz="0 -0.0139 -0.1058"/><geometry><sphere radius="0.0441"/></geometry></collision>
    <collision><origin xyz="0.0004 -0.002 -0.0134"/><geometry><sphere radius="0.0441"/></geometry></collision>
  </link>

  <joint name="joint_6" type="revolute">
    <parent link="spherical_wrist_1_link"/>
    <child link="spherical_wrist_2_link"/>
    <origin xyz="0 0.00017505 -0.10593" rpy="1.5708 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.09" upper="2.09" velocity="1.2218" effort="9"/>
  </joint>
  <link name="spherical_wrist_2_link">
    <inertial>
      <mass value="0.6781"/>
      <origin xyz="0.000001 -0.045483 -0.00965"/>
      <inertia ixx="0.001641" iyy="0.00041" izz="0.001641" ixy="0" ixz="0" iyz="-0.000278"/>
    </inertial>
    <visual>
      <origin xyz="0 -0.0530 0" rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.036" length="0.1059"/></geometry>
      <material name="shell"/>
    </visual>
    <collision><origin xyz="0.00145 -0.04825 -0.0104" rpy="0 1.3192 -1.6074"/><geometry><cylinder radius="0.0464" length="0.08193"/></geometry></collision>
    <collision><origin xyz="0.0029 -0.0086 -0.0206"/><geometry><sphere radius="0.0464"/></geometry></collision>
    <collision><origin xyz="0 -0.0879 -0.0002"/><geometry><sphere radius="0.0464"/></geometry></collision>
  </link>

  <joint name="joint_7" type="continuous">
    <parent link="spherical_wrist_2_link"/>
    <child link="bracelet_link"/>
    <origin xyz="0 -0.10593 -0.00017505" rpy="-1.5708 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="1.2218" effort="9"/>
  </joint>
  <link name="bracelet_link">
    <inertial>
      <mass value="0.5"/>
      <origin xyz="0.000281 0.011402 -0.029798"/>
      <inertia ixx="0.000587" iyy="0.000369" izz="0.000609" ixy="0.000003" ixz="0.000003" iyz="-0.000118"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.0308"/>
      <geometry><cylinder radius="0.036" length="0.0615"/></geometry>
      <material name="shell"/>
    </visual>
    <collision><origin xyz="-0.01215 -0.01315 -0.0364" rpy="0 1.4711 -1.7744"/><geometry><cylinder radius="0.0393" length="0.04423"/></geometry></collision>
    <collision><origin xyz="-0.0077 0.0084 -0.0386"/><geometry><sphere radius="0.0393"/></geometry></collision>
    <collision><origin xyz="-0.0166 -0.0347 -0.0342"/><geometry><sphere radius="0.0393"/></geometry></collision>
    <collision><origin xyz="0.00855 -0.00675 -0.0355" rpy="0 1.5636 1.8722"/><geometry><cylinder radius="0.0431" length="0.02796"/></geometry></collision>
    <collision><origin xyz="0.0127 -0.0201 -0.0356"/><geometry><sphere radius="0.0431"/></geometry></collision>
    <collision><origin xyz="0.0044 0.0066 -0.0354"/><geometry><sphere radius="0.0431"/></geometry></collision>
    <collision><origin xyz="0.00155 -0.05325 -0.0464" rpy="0 1.5092 3.1022"/><geometry><cylinder radius="0.03" length="0.05846"/></geometry></collision>
    <collision><origin xyz="0.0307 -0.0544 -0.0482"/><geometry><sphere radius="0.03"/></geometry></collision>
    <collision><origin xyz="-0.0276 -0.0521 -0.0446"/><geometry><sphere radius="0.03"/></geometry></collision>
    <collision><origin xyz="-0.02035 -0.00695 -0.0164" rpy="0 2.0206 -1.7147"/><geometry><cylinder radius="0.0191" length="0.07821"/></geometry></collision>
    <collision><origin xyz="-0.0153 0.0279 0.0006"/><geometry><sphere radius="0.0191"/></geometry></collision>
    <collision><origin xyz="-0.0254 -0.0418 -0.0334"/><geometry><sphere radius="0.0191"/></geometry></collision>
  </link>

  <joint name="end_effector" type="fixed">
    <parent link="bracelet_link"/>
    <child link="end_effector_link"/>
    <origin xyz="0 0 -0.061525" rpy="3.14159265359 0 0"/>
  </joint>
  <link name="end_effector_link"/>
</robot>
