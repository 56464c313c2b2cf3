import numpy as np
import pytest
from fixed_tuning import BENT, fixed_config
from numpy.testing import assert_allclose
from situations import situation

from safe_impedance_control.barriers.tool import ROW_NAMES, ToolBarriers
from safe_impedance_control.robot import Robot

ROBOT = Robot(fixed_config().robot)
KNOWN = np.linspace(-0.5, 0.5, 7)
DQ = np.array([0.2, 0.1, -0.2, 0.3, 0.1, -0.1, 0.2])


def position(q):
    return ROBOT.frame_pose(q, ROBOT.tool_frame)[:3, 3]


def tool_motion(ddq, step=1e-4):
    """Return the tool's position, velocity and acceleration, by central differences."""
    before, now, after = (position(BENT + t * DQ + t**2 / 2 * ddq) for t in (-step, 0, step))
    return now, (after - before) / (2 * step), (after - 2 * now + before) / step**2


def updated(overrides, margin=False, nominal=KNOWN, swing=0.0):
    no_margin = {} if margin else {"barrier.omega": 0, "barrier.beta": 1e-9}
    config = fixed_config(overrides | no_margin)
    arm = situation(BENT, DQ, ROBOT, known=KNOWN, nominal=nominal, swing=swing)
    return config, ToolBarriers(config, ROBOT).update(arm), arm.nominal


def on_row(barriers, row):
    """Return a command that meets a row with equality."""
    return (
        barriers.matrix[row] * barriers.upper[row] / (barriers.matrix[row] @ barriers.matrix[row])
    )


def test_with_no_box_there_are_no_rows():
    assert updated({})[1] is None


@pytest.mark.parametrize("row", range(6))
def test_on_a_walls_row_its_barrier_decays_at_gamma(row):
    box = {"workspace.min": position(BENT) - 0.1, "workspace.max": position(BENT) + 0.1}
    config, barriers, _ = updated(box)
    side, axis = ROW_NAMES[row].split()
    outward = (1 if side.endswith("max") else -1) * np.eye(3)["xyz".index(axis)]
    _, velocity, acceleration = tool_motion(on_row(barriers, row) + KNOWN)
    rate = config.workspace.approach_rate
    h, dh = rate * 0.1 - outward @ velocity, -outward @ (rate * velocity + acceleration)
    assert dh == pytest.approx(-config.barrier.gamma_v * h, abs=1e-4)


def test_on_the_speed_row_its_barrier_decays_at_gamma():
    config, barriers, _ = updated({"workspace.speed": 0.3})
    _, velocity, acceleration = tool_motion(on_row(barriers, -1) + KNOWN)
    speed = np.linalg.norm(velocity)
    expected = config.barrier.gamma_v * (0.3 - speed)
    assert velocity @ acceleration / speed == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("swing", "left"), [(0.05, 0.25), (10.0, 0.12)])
def test_a_swing_comes_off_the_speed_limit_but_never_all_of_it(swing, left):
    swinging = updated({"workspace.speed": 0.3}, swing=swing)[1]
    calm = updated({"workspace.speed": left})[1]
    assert_allclose(swinging.upper[-2:], calm.upper[-2:], atol=1e-6)


def test_the_joints_margin_tightens_every_row():
    box = {"workspace.min": -1, "workspace.max": 1.5, "workspace.speed": 0.5}
    assert (updated(box, margin=True)[1].upper < updated(box)[1].upper).all()


def test_a_command_into_the_floor_loses_only_its_downward_part():
    ROBOT.update_kinematics(BENT, DQ)
    task = np.array([1.0, 2.0, -30.0, 0.3, 0.2, 0.1])
    nominal = np.linalg.pinv(ROBOT.jacobian) @ task
    floor = {"workspace.min": [-np.inf, -np.inf, position(BENT)[2] - 0.05]}
    _, barriers, slid = updated(floor, nominal=nominal)
    row = ROW_NAMES.index("workspace.min z")
    assert barriers.matrix[row] @ slid == pytest.approx(barriers.upper[row])
    assert_allclose(np.delete(ROBOT.jacobian @ slid, 2), np.delete(task, 2), atol=1e-9)
