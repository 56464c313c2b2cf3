import numpy as np
import pytest
from fixed_tuning import fixed_config
from numpy.testing import assert_allclose
from paper_law import pose_error
from scipy.linalg import block_diag
from scipy.spatial.transform import Rotation

from safe_impedance_control.motion.equilibrium import Equilibrium
from safe_impedance_control.motion.gains import Gains
from safe_impedance_control.motion.impedance import task_acceleration

GAINS = {
    "impedance.mass": np.array([2, 3, 4, 0.5, 0.6, 0.7]),
    "impedance.damping": np.array([50, 60, 70, 5, 6, 7]),
    "impedance.stiffness": np.array([100, 200, 300, 10, 20, 30]),
}


def random_pose(rng):
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_quat(rng.normal(size=4)).as_matrix()
    pose[:3, 3] = rng.normal(size=3)
    return pose


@pytest.mark.parametrize("axes", ["base", "tool"])
def test_the_acceleration_balances_the_mass_spring_damper_in_its_own_axes(axes):
    rng = np.random.default_rng(0)
    impedance = Gains(fixed_config(GAINS | {"impedance.axes": axes}).impedance)
    target = Equilibrium()
    mass, damping, stiffness = GAINS.values()
    for _ in range(20):
        target.pose, (target.twist, target.acceleration) = random_pose(rng), rng.normal(size=(2, 6))
        pose, (twist, wrench) = random_pose(rng), rng.normal(size=(2, 6))
        impedance.orient(target.pose, 1.0)
        acceleration = task_acceleration(impedance, pose, twist, target, wrench)
        local = block_diag(*[target.pose[:3, :3].T] * 2) if axes == "tool" else np.eye(6)
        balance = (
            mass * (local @ (acceleration - target.acceleration))
            + damping * (local @ (twist - target.twist))
            + stiffness * (local @ pose_error(pose, target.pose))
        )
        assert_allclose(balance, local @ wrench, atol=1e-9)


def test_a_damping_ratio_gives_that_ratio():
    impedance = Gains(fixed_config(GAINS | {"impedance.damping_ratio": 0.7}).impedance)
    for mass, damping, stiffness in zip(
        GAINS["impedance.mass"],
        np.diag(impedance.damping),
        np.diag(impedance.stiffness),
        strict=True,
    ):
        pole = np.roots([mass, damping, stiffness])[0]
        assert -pole.real / abs(pole) == pytest.approx(0.7)
