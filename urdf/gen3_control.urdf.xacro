<?xml version="1.0"?>
<!-- gen3.urdf with a ros2_control block, for a simulator, mock hardware or a torque-capable driver.
     The launch files then raise each joint's effort limit to the peak given here, and for Gazebo
     add inertia in place of the rotors. -->
<robot name="gen3" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <!-- gazebo also needs namespace, wrench_topic and controllers_file.
       sim also needs states_topic and commands_topic.
       kortex also needs robot_ip, username, password and effort_mode. -->
  <xacro:arg name="hardware" default="mock"/>
  <xacro:property name="hardware" value="$(arg hardware)"/>
  <xacro:property name="plugin" value="${dict(
    gazebo='gz_ros2_control/GazeboSimSystem',
    sim='joint_state_topic_hardware_interface/JointStateTopicSystem',
    mock='mock_components/GenericSystem',
    kortex='kortex_driver/KortexMultiInterfaceHardware')[hardware]}"/>

  <xacro:arg name="joints" default="joint_1 joint_2 joint_3 joint_4 joint_5 joint_6 joint_7"/>
  <xacro:property name="joints" value="${xacro.arg('joints').split()}"/>

  <!-- The launch files leave the arm out, and add the rest to the URDF that robot.urdf names. -->
  <xacro:arg name="with_arm" default="true"/>
  <xacro:if value="$(arg with_arm)"><xacro:include filename="gen3.urdf"/></xacro:if>

  <!-- The others report the arm's own state, and a made-up one must never be acted on. -->
  <xacro:property name="placed" value="${hardware in ('gazebo', 'mock')}"/>

  <!-- The torque driver checks the order of these interfaces. -->
  <xacro:macro name="arm_joint" params="number peak start gravity">
    <joint name="${joints[number - 1]}">
      <command_interface name="position"/>
      <command_interface name="effort">
        <param name="min">${-peak}</param>
        <param name="max">${peak}</param>
      </command_interface>
      <state_interface name="position">
        <xacro:if value="${placed}">
          <param name="initial_value">${start}</param>
        </xacro:if>
      </state_interface>
      <state_interface name="velocity">
        <xacro:if value="${placed}">
          <param name="initial_value">0.0</param>
        </xacro:if>
      </state_interface>
      <state_interface name="effort">
        <xacro:if value="${placed}">
          <param name="initial_value">${gravity}</param>
        </xacro:if>
      </state_interface>
    </joint>
  </xacro:macro>

  <ros2_control name="gen3" type="system">
    <hardware>
      <plugin>${plugin}</plugin>
      <xacro:if value="${hardware == 'sim'}">
        <param name="joint_states_topic">$(arg states_topic)</param>
        <param name="joint_commands_topic">$(arg commands_topic)</param>
        <!-- Send every cycle, as a driver does. -->
        <param name="trigger_joint_command_threshold">-1</param>
      </xacro:if>
      <xacro:if value="${hardware == 'kortex'}">
        <param name="robot_ip">$(arg robot_ip)</param>
        <param name="username">$(arg username)</param>
        <param name="password">$(arg password)</param>
        <param name="effort_mode">$(arg effort_mode)</param>
        <param name="port">10000</param>
        <param name="port_realtime">10001</param>
        <param name="session_inactivity_timeout_ms">60000</param>
        <param name="connection_inactivity_timeout_ms">2000</param>
        <!-- The stock driver, if installed by mistake, throws without these two. -->
        <param name="gripper_max_velocity">100.0</param>
        <param name="gripper_max_force">100.0</param>
      </xacro:if>
    </hardware>

    <!-- Gazebo applies the initial effort from activation until our first command, so it is the
         gravity torque of the start pose. Only Gazebo's arm carries the sensor's 0.1 kg. -->
    <xacro:property name="loaded" value="${hardware == 'gazebo'}"/>
    <xacro:arm_joint number="1" peak="56" start="0.0" gravity="0.0"/>
    <xacro:arm_joint number="2" peak="56" start="0.26" gravity="${-9.149 if loaded else -8.702}"/>
    <xacro:arm_joint number="3" peak="56" start="3.14" gravity="${-0.098 if loaded else -0.094}"/>
    <xacro:arm_joint number="4" peak="56" start="-2.27" gravity="${4.831 if loaded else 4.490}"/>
    <xacro:arm_joint number="5" peak="29" start="0.0" gravity="-0.003"/>
    <xacro:arm_joint number="6" peak="29" start="0.96" gravity="${1.133 if loaded else 0.968}"/>
    <xacro:arm_joint number="7" peak="29" start="1.57" gravity="-0.001"/>

    <!-- Only reported: its targets go straight to the driver. -->
    <xacro:arg name="gripper_joint" default=""/>
    <xacro:if value="${xacro.arg('gripper_joint') != ''}">
      <joint name="$(arg gripper_joint)">
        <state_interface name="position"><param name="initial_value">0.0</param></state_interface>
        <state_interface name="velocity"><param name="initial_value">0.0</param></state_interface>
        <state_interface name="effort"><param name="initial_value">0.0</param></state_interface>
      </joint>
    </xacro:if>

    <xacro:if value="${hardware == 'mock'}">
      <xacro:macro name="reads_zero" params="name">
        <state_interface name="${name}"><param name="initial_value">0.0</param></state_interface>
      </xacro:macro>
      <sensor name="ft_sensor">
        <xacro:reads_zero name="force.x"/>
        <xacro:reads_zero name="force.y"/>
        <xacro:reads_zero name="force.z"/>
        <xacro:reads_zero name="torque.x"/>
        <xacro:reads_zero name="torque.y"/>
        <xacro:reads_zero name="torque.z"/>
      </sensor>
    </xacro:if>
  </ros2_control>

  <xacro:if value="${hardware == 'gazebo'}">
    <!-- The sensor sits on a joint, which survives conversion to SDF only between links that have
         mass. So it hangs from bracelet_link, at the place of the massless end_effector_link. -->
    <joint name="ft_sensor_joint" type="fixed">
      <parent link="bracelet_link"/>
      <child link="ft_tool_link"/>
      <origin xyz="0 0 -0.061525" rpy="3.14159265359 0 0"/>
    </joint>
    <link name="ft_tool_link">
      <inertial>
        <mass value="0.1"/>
        <inertia ixx="0.0001" iyy="0.0001" izz="0.0001" ixy="0" ixz="0" iyz="0"/>
      </inertial>
      <visual>
        <geometry><cylinder radius="0.038" length="0.01"/></geometry>
        <material name="sensor"><color rgba="0.9 0.45 0.1 1"/></material>
      </visual>
      <!-- A probe to touch things with. The sensor feels no contact on any other link. -->
      <xacro:macro name="solid" params="z *shape">
        <visual>
          <origin xyz="0 0 ${z}"/>
          <geometry><xacro:insert_block name="shape"/></geometry>
          <material name="sensor"/>
        </visual>
        <collision>
          <origin xyz="0 0 ${z}"/>
          <geometry><xacro:insert_block name="shape"/></geometry>
        </collision>
      </xacro:macro>
      <xacro:solid z="0.04"><cylinder radius="0.01" length="0.08"/></xacro:solid>
      <xacro:solid z="0.08"><sphere radius="0.025"/></xacro:solid>
    </link>

    <gazebo reference="ft_sensor_joint">
      <preserveFixedJoint>true</preserveFixedJoint>
      <sensor name="ft_sensor" type="force_torque">
        <always_on>true</always_on>
        <update_rate>500</update_rate>
        <topic>$(arg wrench_topic)</topic>
        <!-- Together these give what the environment applies to the tool, plus its weight. -->
        <force_torque>
          <frame>child</frame>
          <measure_direction>child_to_parent</measure_direction>
        </force_torque>
      </sensor>
    </gazebo>

    <gazebo>
      <plugin filename="gz_ros2_control-system" name="gz_ros2_control::GazeboSimROS2ControlPlugin">
        <parameters>$(arg controllers_file)</parameters>
        <hold_joints>true</hold_joints>
        <ros><namespace>$(arg namespace)</namespace></ros>
      </plugin>
    </gazebo>
  </xacro:if>
</robot>
