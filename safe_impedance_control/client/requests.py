"""From a caller's arguments to messages. What cannot be sent raises an InputError."""

from typing import Any

import numpy as np
import pinocchio as pin
from geometry_msgs.msg import PoseStamped, Transform, TwistStamped, Wrench, WrenchStamped
from numpy.typing import ArrayLike
from sensor_msgs.msg import MultiDOFJointState
from trajectory_msgs.msg import (
    JointTrajectory,
    JointTrajectoryPoint,
    MultiDOFJointTrajectory,
    MultiDOFJointTrajectoryPoint,
)
from visualization_msgs.msg import Marker

from ..errors import InputError
from ..motion.path import Points, thinned
from ..motion.pose import checked_pose
from ..numerics.arrays import Array, finite_vector
from ..ros import messages


def is_position(value: ArrayLike) -> bool:
    """Tell three numbers from a 4×4 transform, or from six numbers."""
    return np.array(value, dtype=object).shape == (3,)


def transform(place: ArrayLike, rotation_of: Array) -> Array:
    """Return a 4×4 transform as it is, or a position with the orientation of another."""
    if not is_position(place):
        return checked_pose(place)
    pose = rotation_of.copy()
    pose[:3, 3] = finite_vector("the position", place, 3)
    return checked_pose(pose)


def six(name: str, value: ArrayLike) -> Array:
    """Return six numbers. Three stand for the linear part alone."""
    if is_position(value):
        return np.append(finite_vector(name, value, 3), np.zeros(3))
    return finite_vector(name, value, 6)


def stiffness(
    present: Array,
    whole: ArrayLike | None,
    translation: ArrayLike | None,
    rotation: ArrayLike | None,
) -> Any:
    """Return a value for `impedance.stiffness`, from the whole or from one or both halves."""
    if (whole is None) == (translation is None and rotation is None):
        raise InputError("give either the whole stiffness, or its translation, rotation or both")
    if whole is not None:
        return np.asarray(whole, dtype=object).tolist()
    halves = present.reshape(2, 3).copy()
    for index, (name, half) in enumerate(
        {"translation": translation, "rotation": rotation}.items()
    ):
        if half is not None:
            values = np.array(half, dtype=object).ravel()
            halves[index] = finite_vector(name, values, 1 if len(values) == 1 else 3)
    return halves.ravel().tolist()


def rpy(pose: Array) -> list[float]:
    """Return a transform's roll, pitch and yaw."""
    return list(map(float, pin.rpy.matrixToRpy(pose[:3, :3].copy())))


def axes(frame: str | ArrayLike) -> dict[str, Any]:
    """Return the parameters that put the impedance along these axes."""
    if isinstance(frame, str):
        return {"impedance.axes": frame, "impedance.rotation": [0.0] * 3}
    if (pose := np.array(frame, dtype=object)).shape == (3, 3):
        pose = np.block([[pose, np.zeros((3, 1))], [np.eye(4)[3:]]])
    return {"impedance.axes": "base", "impedance.rotation": rpy(checked_pose(pose))}


def pose_message(pose: Array, frame: str) -> PoseStamped:
    """Return a message for `target_pose`."""
    message = PoseStamped()
    message.header.frame_id = frame
    messages.set_pose(message.pose, pose)
    return message


def touch_message(pose: Array, force: float, frame: str) -> MultiDOFJointState:
    """Return a message for `target_touch`."""
    message = MultiDOFJointState(transforms=[_transform_message(pose)], wrench=[Wrench()])
    message.header.frame_id, message.wrench[0].force.x = frame, float(force)
    return message


def chunk_message(times: Array, poses: list[Array], frame: str) -> MultiDOFJointTrajectory:
    """Return a message for `target_pose_chunk`."""
    message = MultiDOFJointTrajectory()
    message.header.frame_id = frame
    for time, pose in zip(times.tolist(), poses, strict=True):
        point = MultiDOFJointTrajectoryPoint(transforms=[_transform_message(pose)])
        messages.set_seconds(point.time_from_start, time)
        message.points.append(point)
    return message


def _transform_message(pose: Array) -> Transform:
    message = Transform()
    messages.set_pose(messages.as_pose(message), pose)
    return message


def twist_message(twist: Array, frame: str) -> TwistStamped:
    """Return a message for `target_twist`."""
    message = TwistStamped()
    message.header.frame_id = frame
    messages.set_xyz(message.twist.linear, twist[:3])
    messages.set_xyz(message.twist.angular, twist[3:])
    return message


def wrench_message(wrench: Array, frame: str) -> WrenchStamped:
    """Return a message for `target_wrench`."""
    message = WrenchStamped()
    message.header.frame_id = frame
    messages.set_wrench(message, wrench)
    return message


def thin(points: Points) -> Points:
    """Leave out the points of a plan that the node would drop."""
    times, positions, velocities = points
    kept = thinned(times, positions.T)
    return times[kept], positions[kept], None if velocities is None else velocities[kept]


def plan_message(joints: list[str], points: Points) -> JointTrajectory:
    """Return a message for `target_trajectory` or `target_joint_chunk`."""
    times, positions, velocities = points
    message = JointTrajectory(joint_names=joints)
    for index in range(len(times)):
        point = JointTrajectoryPoint(positions=messages.floats(positions[index]))
        if velocities is not None:
            point.velocities = messages.floats(velocities[index])
        messages.set_seconds(point.time_from_start, float(times[index]))
        message.points.append(point)
    return message


def obstacle_marker(name: str, kind: int, pose: Array, size: ArrayLike, frame: str) -> Marker:
    """Return a marker for `obstacles`. `size` is its extent along each of its own axes."""
    extent = finite_vector("an obstacle's size", size, 3)
    if not (extent > 0).all():
        raise InputError(f"an obstacle's size must be positive, not {extent.tolist()}")
    marker = Marker(ns=name, type=kind, action=Marker.ADD)
    marker.header.frame_id = frame
    marker.color.r, marker.color.g, marker.color.b, marker.color.a = 0.6, 0.6, 0.6, 0.8
    messages.set_pose(marker.pose, pose)
    messages.set_xyz(marker.scale, extent)
    return marker
