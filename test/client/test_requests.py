"""A chunk of poses, as rclpy serialises it and as the node reads it in place."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip("rclpy")

from geometry_msgs.msg import Twist
from rclpy.serialization import serialize_message

from safe_impedance_control import InputError
from safe_impedance_control.client.requests import chunk_message
from safe_impedance_control.ros.inputs.chunks import read_poses


@pytest.mark.parametrize("seed", range(12))
def test_a_chunk_is_read_back_whatever_its_padding(seed):
    rng = np.random.default_rng(seed)
    times, poses = np.sort(rng.uniform(-1, 2, 1 + seed)), np.tile(np.eye(4), (1 + seed, 1, 1))
    poses[:, :3, :3] = Rotation.random(1 + seed, random_state=seed).as_matrix()
    poses[:, :3, 3] = rng.standard_normal((1 + seed, 3))
    message = chunk_message(times, list(poses), "f" * seed)
    message.joint_names = ["tool"] * (seed % 2)
    for point in message.points:
        point.velocities, point.accelerations = ([Twist()] * rng.integers(2) for _ in range(2))
    for read, sent in zip(read_poses(serialize_message(message)), (times, poses), strict=True):
        np.testing.assert_allclose(read, sent, atol=1e-9)
    message.points[-1].transforms[0].translation.x = np.nan
    with pytest.raises(InputError, match="finite"):
        read_poses(serialize_message(message))
    message.points[0].transforms = []
    with pytest.raises(InputError, match="one transform"):
        read_poses(serialize_message(message))
