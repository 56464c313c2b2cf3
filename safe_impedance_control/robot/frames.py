"""Each joint's frame and its motion, in a table that kernels can read.

Pinocchio has the same figures, but handing them over one by one takes longer than a whole step.
"""

import math

import numpy as np
import pinocchio as pin

from ..numerics.arrays import Array, Table
from ..numerics.kernel import kernel
from ..numerics.vector import cross, plus, read, turned, write

_VECTORS = "offset local_axis origin axis velocity spin acceleration spin_rate"
_FRAME = np.dtype(
    [(name, float, 3) for name in _VECTORS.split()]
    + [(name, float, (3, 3)) for name in ("fixed", "cosine", "sine", "rotation")]
    + [("rotary", float)]
)


def link_of(model: pin.Model, joint: int) -> str:
    """Return the name of the link that a joint, 1 to n, turns."""
    links = (frame for frame in model.frames if frame.type == pin.FrameType.BODY)
    return str(next(frame.name for frame in links if joint_of(frame) == joint))


def joint_of(frame: pin.Frame) -> int:
    """Return the joint that carries a frame. Pinocchio 2, as on Jazzy, has another name."""
    return int(frame.parentJoint if hasattr(frame, "parentJoint") else frame.parent)


def frame_table(model: pin.Model) -> Table:
    """Return a row for the base and one for each joint, for `move_frames` to fill.

    In base axes, a row then has the frame's `origin` and `rotation`, the joint's `axis`, the
    `velocity` and `spin`, and their rates `acceleration` and `spin_rate` when no joint accelerates.
    """
    frames, data, rest = np.zeros(model.njoints, _FRAME), model.createData(), np.zeros(model.nq)
    frames[0]["rotation"] = np.eye(3)
    for index in range(1, model.njoints):
        motion = pin.computeJointJacobian(model, data, rest, index).reshape(6, -1)[:, index - 1]
        frame, axis, placed = frames[index], motion[:3] + motion[3:], model.jointPlacements[index]
        frame["rotary"], frame["offset"] = np.linalg.norm(motion[3:]) > 0.5, placed.translation
        frame["local_axis"] = placed.rotation @ axis
        # Rodrigues' formula: its rotation in its parent is fixed + cos q·cosine + sin q·sine.
        frame["fixed"] = placed.rotation @ np.outer(axis, axis)
        frame["cosine"] = placed.rotation - frame["fixed"]
        frame["sine"] = placed.rotation @ pin.skew(axis)
    return frames


@kernel
def move_frames(frames: Table, q: Array, dq: Array) -> None:
    """Bring the table to this state."""
    for index in range(1, len(frames)):
        parent, frame, speed = frames[index - 1], frames[index], dq[index - 1]
        angle, slide = (q[index - 1], 0.0) if frame["rotary"] else (0.0, q[index - 1])
        turning, sliding = (speed, 0.0) if frame["rotary"] else (0.0, speed)
        cosine, sine, outer = math.cos(angle), math.sin(angle), parent["rotation"]
        for column in range(3):
            local = plus(read(frame["fixed"][:, column]), read(frame["cosine"][:, column]), cosine)
            local = plus(local, read(frame["sine"][:, column]), sine)
            write(frame["rotation"][:, column], turned(outer, local))
        axis, spin = turned(outer, read(frame["local_axis"])), read(parent["spin"])
        arm = plus(turned(outer, read(frame["offset"])), axis, slide)
        swing, axis_rate = cross(spin, arm), cross(spin, axis)
        carried = plus(cross(read(parent["spin_rate"]), arm), cross(spin, swing), 1.0)
        carried = plus(read(parent["acceleration"]), carried, 1.0)
        write(frame["axis"], axis)
        write(frame["origin"], plus(read(parent["origin"]), arm, 1.0))
        write(frame["velocity"], plus(plus(read(parent["velocity"]), swing, 1.0), axis, sliding))
        write(frame["acceleration"], plus(carried, axis_rate, 2 * sliding))
        write(frame["spin"], plus(spin, axis, turning))
        write(frame["spin_rate"], plus(read(parent["spin_rate"]), axis_rate, turning))
