import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from safe_impedance_control.numerics.rotation import displace, pose_error


def cases(angle):
    """Yield a pose, a motion through `angle`, and where SciPy says that it leads."""
    rng = np.random.default_rng(0)
    for axis in (*np.eye(3), *rng.normal(size=(30, 3))):
        start, end = np.eye(4), np.eye(4)
        motion = np.concatenate([rng.normal(size=3), angle * axis / np.linalg.norm(axis)])
        start[:3] = np.column_stack([Rotation.from_quat(rng.normal(size=4)).as_matrix(), axis])
        end[:3, :3] = Rotation.from_rotvec(motion[3:]).as_matrix() @ start[:3, :3]
        end[:3, 3] = axis + motion[:3]
        yield start, motion, end


@pytest.mark.parametrize("angle", [0.0, 1e-9, 0.3, 2.0, 3.0, np.pi - 1e-9])
def test_pose_error_is_the_rotation_vector_in_base_axes(angle):
    for start, motion, end in cases(angle):
        assert_allclose(pose_error(end, start), motion, atol=1e-12)


def test_a_half_turn_has_its_full_length_and_its_axis():
    for start, motion, end in cases(np.pi):
        assert abs(pose_error(end, start)[3:] @ motion[3:]) == pytest.approx(np.pi**2)


@pytest.mark.parametrize("angle", [0.0, 1e-9, 0.3, np.pi, 5.0])
def test_displace_agrees_with_scipy(angle):
    for start, motion, end in cases(angle):
        displace(start, motion)
        assert_allclose(start, end, atol=1e-12)
