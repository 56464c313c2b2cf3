import mujoco
import numpy as np
import pytest
from fixed_tuning import fixed_config
from numpy.testing import assert_allclose
from paper_law import pose_error
from sample_arm import sample_config, urdf

from safe_impedance_control import ConfigError
from safe_impedance_control.robot import Description, Robot
from safe_impedance_control.sim.mismatch import perturbed

Q = np.array([0.3, 0.9, -0.5, 1.0, 0.7, -0.2])


def sample_robot(overrides=None, **form):
    return Robot(sample_config(overrides).robot, Description(urdf(**form)))


ROBOTS = {
    "gen3": lambda: Robot(fixed_config().robot),
    "on a wall": lambda: sample_robot(mount="1.5708 0.2 0.7"),
    "with a slide": lambda: sample_robot(kinds={"elbow": "prismatic", "roll": "continuous"}),
    "with a gripper": lambda: sample_robot({"robot.prefix": "a_"}, prefix="a_", gripper=True),
}


@pytest.fixture(params=ROBOTS)
def robot(request):
    return ROBOTS[request.param]()


def states(robot):
    return np.random.default_rng(0).uniform(-2, 2, (5, 2, robot.size))


def test_the_dynamics_and_the_pose_are_mujocos(robot):
    spec = mujoco.MjSpec.from_string(robot.description.text().replace("collision", "unread"))
    spec.compiler.fusestatic = False
    model = spec.compile()
    data, n = mujoco.MjData(model), robot.size
    for q, dq in states(robot):
        data.qpos[:n], data.qvel[:n] = q, dq
        mujoco.mj_forward(model, data)
        mass = np.zeros((model.nv, model.nv))
        for unit, column in zip(np.eye(model.nv), mass, strict=True):
            mujoco.mj_mulM(model, data, column, unit)
        robot.update_dynamics(q, dq)
        robot.update_kinematics(q, dq)
        assert_allclose(robot.mass, mass[:n, :n] + np.diag(robot.config.rotor_inertia), atol=1e-6)
        assert_allclose(robot.bias, data.qfrc_bias[:n], atol=1e-5)
        base, tool = data.body(robot.base_frame), data.body(robot.tool_frame)
        to_base = base.xmat.reshape(3, 3).T
        assert_allclose(robot.pose[:3, 3], to_base @ (tool.xpos - base.xpos), atol=1e-9)
        assert_allclose(robot.pose[:3, :3], to_base @ tool.xmat.reshape(3, 3), atol=1e-9)


def test_the_jacobian_and_the_drift_match_finite_differences(robot):
    step = 1e-6
    for q, dq in states(robot):
        poses, twists = [], []
        for time in (step, -step):
            robot.update_dynamics(q + time * dq, dq)
            poses.append(robot.frame_pose(q + time * dq, robot.tool_frame))
            twists.append(robot.jacobian @ dq)
        robot.update_kinematics(q, dq)
        assert_allclose(robot.jacobian @ dq, pose_error(*poses) / (2 * step), atol=1e-7)
        assert_allclose(robot.drift, (twists[0] - twists[1]) / (2 * step), atol=1e-7)


def test_the_coriolis_matrix_and_gravity_make_up_the_bias(robot):
    for q, dq in states(robot):
        robot.update_dynamics(q, dq)
        parts = robot.coriolis_matrix(q, dq) @ dq + robot.gravity_torque(q)
        assert_allclose(parts, robot.bias, atol=1e-10)


def test_a_ceiling_mount_reverses_gravity_whether_the_urdf_or_the_parameter_says_so():
    upright = sample_robot().gravity_torque(Q)
    assert np.abs(upright).max() > 5
    assert_allclose(sample_robot(mount=f"{np.pi} 0 0").gravity_torque(Q), -upright, atol=1e-9)
    assert_allclose(sample_robot({"robot.gravity": [0, 0, 9.81]}).gravity_torque(Q), -upright)


def test_the_base_frame_can_be_any_fixed_link():
    pose = sample_robot().frame_pose(Q, "tool")
    in_world = sample_robot({"robot.base_frame": "world"})
    assert_allclose(in_world.frame_pose(Q, "tool")[:3, 3], pose[:3, 3] + [0.3, 0.2, 1])
    assert_allclose(sample_robot().frame_pose(Q, "world")[:3, 3], [-0.3, -0.2, -1])


def test_one_joint_is_an_arm_too():
    robot = sample_robot({"robot.joints": ["shoulder"], "robot.base_frame": "base"})
    whole = sample_robot()
    robot.update_dynamics(np.array([0.9]), np.zeros(1))
    whole.update_dynamics(0.9 * np.eye(6)[1], np.zeros(6))
    assert_allclose(robot.jacobian, whole.jacobian[:, 1:2], atol=1e-12)
    assert_allclose([robot.mass[0, 0], robot.bias[0]], [whole.mass[1, 1], whole.bias[1]])


def test_a_copy_keeps_changed_inertias_and_has_results_of_its_own():
    wrong = perturbed(sample_robot(), 0.5, np.random.default_rng(0))
    twin, before = wrong.copy(), wrong.bias.copy()
    twin.update_dynamics(Q, np.zeros(6))
    assert_allclose(twin.bias, wrong.gravity_torque(Q))
    assert_allclose(wrong.bias, before)


def test_unwrap_adds_whole_turns_to_turning_joints_only():
    robot = sample_robot(kinds={"elbow": "prismatic"})
    turns = 2 * np.pi * np.array([1, -2, 1, 0, 5, -1])
    assert_allclose(robot.unwrap(Q, Q + turns + 3), Q + turns * [1, 1, 0, 1, 1, 1])
    assert_allclose(robot.unwrap(Q, Q + 0.1), Q)
    assert robot.unwrap(Q, Q + 3.2 * np.eye(6)[0])[0] == pytest.approx(Q[0] + 2 * np.pi)


def test_a_model_without_inertias_is_refused():
    description = Description(urdf().replace("inertial", "unread"))
    with pytest.raises(ConfigError, match="moves no mass"):
        Robot(sample_config({"robot.rotor_inertia": 0}).robot, description)
