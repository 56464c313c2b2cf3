"""The arm in MuJoCo's viewer, where the mouse pulls its links and drags its target."""

import time
from collections.abc import Collection
from typing import NamedTuple

import mujoco
import mujoco.viewer
import numpy as np
import pinocchio as pin

from ..numerics.arrays import Array, limit_norm
from ..robot import Robot

_HAND_STIFFNESS, _HAND_FORCE = 200.0, 40.0  # N/m between the pointer and the link; N at most
_ARROW_SCALE = 0.01  # m/N
_OPEN_SIDE = 1.2  # m from the base at which a box with no wall there is drawn
_ENTER = 257  # GLFW's code
_SHELL, _ACTING = (0.92, 0.92, 0.94, 1.0), (0.9, 0.25, 0.1, 1.0)
_TARGET, _FORCE, _BOX = (0.0, 0.62, 0.45, 0.6), (0.95, 0.65, 0.0, 1.0), (0.34, 0.71, 0.91, 1.0)
_GEOM, _GRID = mujoco.mjtGeom, mujoco.mjtGridPos
_HELP = {
    "Double-click": "pick a link, or the green target",
    "Ctrl + right-drag": "pull it (with Shift: level)",
    "Ctrl + left-drag": "turn the target",
    "Enter": "hold, or start again",
}
_STAGE = """<mujoco model="safe_impedance_control">
  <statistic extent="1" meansize="0.06"/>
  <visual><headlight ambient=".45 .45 .45" diffuse=".5 .5 .5"/></visual>
  <asset>
    <texture type="skybox" builtin="gradient" rgb1=".3 .36 .45" rgb2=".1 .12 .16" width="64"
             height="64"/>
  </asset>
  <worldbody>
    <geom type="plane" size="0.9 0.9 0.1" rgba=".33 .36 .41 1"/>
    <body name="target" mocap="true">
      <geom type="box" size=".03 .03 .03" pos="0 0 .07"/>
    </body>
  </worldbody>
</mujoco>"""


class Pull(NamedTuple):
    """The mouse's force on the link behind a joint, 1 to n, in the base frame."""

    joint: int
    point: Array
    force: Array


class Window:
    """Shows a copy of the arm that has no physics.

    Attributes:
        entered: Set by the Enter key, for the caller to clear.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot, self._frames, self.entered = robot, robot.model.createData(), False
        self._model = model = _stage(robot)
        self._data, self._target = mujoco.MjData(model), model.body("target").id
        self._bodies = [model.body(f"link {joint}").id for joint in range(robot.size + 1)]
        self._viewer = viewer = mujoco.viewer.launch_passive(
            model, self._data, key_callback=self._press, show_left_ui=False, show_right_ui=False
        )
        with viewer.lock():
            viewer.cam.azimuth, viewer.cam.elevation, viewer.cam.distance = 120.0, -18.0, 1.6
            viewer.cam.lookat[:] = 0.25, 0.0, 0.36
            viewer.opt.flags[mujoco.mjtVisFlag.mjVIS_PERTOBJ] = False

    @property
    def is_open(self) -> bool:
        """Whether the user has not closed it."""
        return bool(self._viewer.is_running())

    def close(self) -> None:
        """Close it."""
        self._viewer.close()
        end = time.monotonic() + 5.0  # Python must not exit under the viewer's thread.
        while self._viewer.m is not None and time.monotonic() < end:
            time.sleep(0.02)

    def pull(self) -> Pull | None:
        """Return what the mouse does to a link."""
        hand = self._viewer.perturb
        if hand.active != mujoco.mjtPertBit.mjPERT_TRANSLATE or hand.select not in self._bodies[1:]:
            return None
        body = self._data.body(hand.select)
        point = body.xpos + body.xmat.reshape(3, 3) @ hand.localpos
        force = limit_norm(_HAND_STIFFNESS * (hand.refselpos - point), _HAND_FORCE)
        return Pull(self._bodies.index(hand.select), point, force)

    def dragged_target(self) -> Array | None:
        """Return the target's 4×4 pose while the mouse has it."""
        hand = self._viewer.perturb
        if not (hand.active and hand.select == self._target):
            return None
        place = np.concatenate([self._data.mocap_pos[0], np.roll(self._data.mocap_quat[0], -1)])
        return np.array(pin.XYZQUATToSE3(place).homogeneous)

    def show(
        self,
        q: Array,
        target: Array | None,
        box: Array,
        acting: Collection[str],
        text: str,
    ) -> None:
        """Draw. `box` has two corners. What the `acting` barriers name turns red."""
        model, data, viewer = self._model, self._data, self._viewer
        pin.forwardKinematics(self._robot.model, self._frames, q)
        data.qpos[:] = np.ravel([_place(frame) for frame in self._frames.oMi])
        if target is not None and self.dragged_target() is None:
            data.mocap_pos[0], data.mocap_quat[0] = np.split(_place(pin.SE3(target)), [3])
        words = {word for name in acting for word in name.split()}
        for index, each in enumerate(self._robot.scene.shapes.capsules):
            named = each.link in words or (
                each.joint and self._robot.joints[each.joint - 1] in words
            )
            model.geom(f"capsule {index}").rgba = _ACTING if named else _SHELL
        mujoco.mj_kinematics(model, data)
        with viewer.lock():
            viewer.user_scn.ngeom = 0
            self._draw_box(box, acting)
            if (pull := self.pull()) and pull.force.any():
                tip = pull.point + _ARROW_SCALE * pull.force
                self._connect(_GEOM.mjGEOM_ARROW, 0.012, _FORCE, pull.point, 2 * tip - pull.point)
        help_columns = "\n".join(_HELP), "\n".join(_HELP.values())
        viewer.set_texts(
            [(None, _GRID.mjGRID_TOPLEFT, text, ""), (None, _GRID.mjGRID_BOTTOMLEFT, *help_columns)]
        )
        viewer.sync()

    def _draw_box(self, box: Array, acting: Collection[str]) -> None:
        if not np.isfinite(box).any():
            return
        sides = np.clip(box, -_OPEN_SIDE, _OPEN_SIDE)
        for corner in np.ndindex(2, 2, 2):
            for axis in (axis for axis in range(3) if not corner[axis]):
                start = sides[corner, range(3)]
                end = np.where(np.arange(3) == axis, sides[1], start)
                walls = (
                    f"workspace.{('min', 'max')[corner[other]]} {'xyz'[other]}"
                    for other in range(3)
                    if other != axis
                )
                width, colour = (
                    (0.006, _ACTING) if any(w in acting for w in walls) else (0.002, _BOX)
                )
                self._connect(_GEOM.mjGEOM_CAPSULE, width, colour, start, end)

    def _connect(
        self, kind: int, width: float, colour: tuple[float, ...], start: Array, end: Array
    ) -> None:
        scene = self._viewer.user_scn
        geom, scene.ngeom = scene.geoms[scene.ngeom], scene.ngeom + 1
        mujoco.mjv_initGeom(
            geom, kind, start, start, np.eye(3).ravel(), np.array(colour, np.float32)
        )
        mujoco.mjv_connector(geom, kind, width, start, end)

    def _press(self, key: int) -> None:
        self.entered |= key == _ENTER


def _stage(robot: Robot) -> mujoco.MjModel:
    """Return a model with the target, and a free body for the base and for each joint's link."""
    spec = mujoco.MjSpec.from_string(_STAGE)
    spec.option.disableflags |= mujoco.mjtDisableBit.mjDSBL_CONTACT
    spec.body("target").geoms[0].rgba = _TARGET
    bodies = [spec.worldbody.add_body(name=f"link {joint}") for joint in range(robot.size + 1)]
    for body in bodies:
        body.add_freejoint()
        body.add_geom(size=(1e-3, 0, 0))  # a free body needs a mass
    for index, each in enumerate(robot.scene.shapes.capsules):
        ends, radius = each.capsule.ends + np.outer([0, 1e-4], [0, 0, 1]), each.capsule.radius
        bodies[each.joint].add_geom(
            name=f"capsule {index}",
            type=_GEOM.mjGEOM_CAPSULE,
            fromto=ends.ravel(),
            size=(radius, 0, 0),
        )
    return spec.compile()


def _place(frame: pin.SE3) -> Array:
    """Return a position and a quaternion, in MuJoCo's order."""
    return np.asarray(pin.SE3ToXYZQUAT(frame))[[0, 1, 2, 6, 3, 4, 5]]
