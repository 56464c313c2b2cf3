"""The arm's kinematics and dynamics, in base axes, through Pinocchio."""

import copy
import math

import numpy as np
import pinocchio as pin

from ..collision.scene import Scene
from ..config.schema import RobotConfig, WrenchConfig
from ..errors import ConfigError
from ..numerics.arrays import Array
from .description import Description, require_name
from .frames import joint_of

_BASE_AXES = pin.ReferenceFrame.LOCAL_WORLD_ALIGNED
_LIGHTEST_LOAD = 0.1  # of the declared mass: a smaller remainder has no telling where it sits


class Robot:
    """A model with one coordinate a joint. Each update gives new arrays.

    Attributes:
        mass: M̂, rotor inertia included, shape (n, n).
        bias: Ĉq̇ + Ĝ [N·m].
        jacobian: From joint speeds to the tool's linear, then angular velocity, shape (6, n).
        pose: The tool in the base frame, as a 4×4 transform.
        drift: J̇q̇, the tool's acceleration when no joint accelerates.
        scene: The links' shapes and the live obstacles, which all its copies share.
    """

    def __init__(self, config: RobotConfig, description: Description | None = None) -> None:
        """Build the model from `description`, or else from the file that `config` names."""
        self.config = config
        self.description = (description or Description.from_path(config.urdf)).with_gripper(config)
        self.joints, self.base_frame, self.tool_frame = self.description.controlled(config)
        self.size = size = len(self.joints)
        reduced = self.description.reduced(self.joints)
        try:
            self.model = pin.buildModelFromXML(reduced)
        except (ValueError, RuntimeError) as error:
            raise ConfigError(f"the URDF is not valid; run check_urdf on it ({error})") from None
        self._links = {
            frame.name: index
            for index, frame in enumerate(self.model.frames)
            if frame.type == pin.FrameType.BODY
        }
        self._data = self.model.createData()
        self._rest = np.zeros(size)
        self._move_origin_to_base()
        self._flange = self._links[self.tool_frame]
        flange = self.model.frames[self._flange]
        point = pin.Frame(
            "tool point", joint_of(flange), self._flange, flange.placement, pin.FrameType.OP_FRAME
        )
        self._tool = self.model.addFrame(point)
        self._data = self.model.createData()
        self._offset, self._to_tool = (
            np.zeros(6),
            np.eye(4),
        )  # the second takes points of tool_frame
        self._turn = np.array([2 * math.pi * self.description.is_rotary(j) for j in self.joints])
        self.rotor = np.diag(config.rotor_inertia)
        self.scene = Scene(self)
        self._load = np.zeros(10)  # as Pinocchio's dynamic parameters, which add up
        self.move_tool(config.tool_offset)
        self.update(self._rest, self._rest)
        if not np.linalg.eigvalsh(self.mass).min() > 1e-9:
            raise ConfigError("a joint moves no mass: give the URDF's links their <inertial>")

    def copy(self) -> "Robot":
        """Return the same model, with a load, a tool point and results of its own."""
        twin = copy.copy(self)
        twin.model, twin._load = self.model.copy(), self._load.copy()
        twin._offset, twin._to_tool = self._offset.copy(), self._to_tool.copy()
        return twin.view()

    def view(self) -> "Robot":
        """Return this very model, its load and its tool point, with results of its own."""
        twin = copy.copy(self)
        twin._data = twin.model.createData()
        twin.update(self._rest, self._rest)
        return twin

    def move_tool(self, offset: Array) -> Array | None:
        """Put the tool at x, y, z, roll, pitch and yaw from `tool_frame`.

        Return the new tool in the old one's frame, or None if it has not moved.
        """
        if offset.tolist() == self._offset.tolist():
            return None
        frames, placed = (
            self.model.frames,
            pin.SE3(pin.rpy.rpyToMatrix(*offset[3:]), offset[:3].copy()),
        )
        frames[self._tool].placement = frames[self._flange].placement * placed
        change = self._to_tool.dot(placed.homogeneous)
        self._offset[:], self._to_tool[:] = offset, placed.inverse().homogeneous
        return np.array(change)

    def from_tool(self, point: Array) -> Array:
        """Return the way from the tool to a point of `tool_frame`, in base axes."""
        return np.array(
            self.pose[:3, :3].dot(self._to_tool[:3, :3].dot(point) + self._to_tool[:3, 3])
        )

    def carry(self, wrench: WrenchConfig) -> None:
        """Put the declared load into the dynamics, in place of the last one.

        All that hangs on a sensor is declared, so what the URDF has on the flange is taken off.
        """
        model, tool = self.model, self.model.frames[self._flange]
        mass, moment = (
            wrench.tool_mass,
            wrench.tool_mass * tool.placement.act(wrench.tool_com.copy()),
        )
        if mass and wrench.source != "estimate":
            for frame in model.frames:
                if joint_of(frame) == joint_of(tool) and frame.type == pin.FrameType.FIXED_JOINT:
                    mass -= frame.inertia.mass
                    moment -= frame.inertia.mass * frame.placement.act(frame.inertia.lever)
        load = np.zeros(10)
        if mass > _LIGHTEST_LOAD * wrench.tool_mass:
            load = pin.Inertia(mass, moment / mass, np.zeros((3, 3))).toDynamicParameters()
        if (load != self._load).any():
            laden = model.inertias[joint_of(tool)].toDynamicParameters() + load - self._load
            model.inertias[joint_of(tool)] = pin.Inertia.FromDynamicParameters(laden)
            self._load[:] = load

    def update(self, q: Array, dq: Array) -> None:
        """Refresh everything."""
        self._update_inertia(q, dq)
        self.update_kinematics(q, dq)

    def update_dynamics(self, q: Array, dq: Array) -> None:
        """Refresh `mass`, `bias` and `jacobian`."""
        self._update_inertia(q, dq)
        self._update_jacobian(q)

    def _update_inertia(self, q: Array, dq: Array) -> None:
        self.mass: Array = pin.crba(self.model, self._data, q) + self.rotor
        self.bias: Array = pin.nonLinearEffects(self.model, self._data, q, dq)

    def update_kinematics(self, q: Array, dq: Array) -> None:
        """Refresh `pose`, `drift` and `jacobian`."""
        model, data, tool = self.model, self._data, self._tool
        pin.forwardKinematics(model, data, q, dq, self._rest)
        self.pose: Array = pin.updateFramePlacement(model, data, tool).homogeneous
        self.drift: Array = pin.getFrameClassicalAcceleration(model, data, tool, _BASE_AXES).vector
        self._update_jacobian(q)

    def _update_jacobian(self, q: Array) -> None:
        jacobian = pin.computeFrameJacobian(self.model, self._data, q, self._tool, _BASE_AXES)
        self.jacobian: Array = jacobian if self.size > 1 else jacobian[:, None]  # was a vector

    def acceleration(self, torque: Array) -> Array:
        """Return M̂⁻¹·torque."""
        return np.asarray(np.linalg.solve(self.mass, torque), float)

    def gravity_torque(self, q: Array) -> Array:
        """Return Ĝ(q) [N·m]."""
        return np.array(pin.computeGeneralizedGravity(self.model, self._data, q))

    def coriolis_matrix(self, q: Array, dq: Array) -> Array:
        """Return Ĉ(q, q̇), for which dM̂/dt = Ĉ + Ĉᵀ."""
        coriolis = pin.computeCoriolisMatrix(self.model, self._data, q, dq)
        return np.array(coriolis).reshape(self.size, self.size)

    def frame_pose(self, q: Array, link: str) -> Array:
        """Return a link's pose in the base frame, as a 4×4 transform."""
        require_name("frame", link := link.lstrip("/"), self._links)
        pin.forwardKinematics(self.model, self._data, q)
        placement = pin.updateFramePlacement(self.model, self._data, self._links[link])
        return np.array(placement.homogeneous)

    def joint_origins(self, q: Array) -> Array:
        """Return the position of each joint in the base frame, shape (n, 3)."""
        pin.forwardKinematics(self.model, self._data, q)
        return np.array([self._data.oMi[index + 1].translation for index in range(self.size)])

    def unwrap(self, q: Array, near: Array) -> Array:
        """Add whole turns to `q` to bring it nearest to `near`: drivers wrap angles to ±π."""
        if math.dist(q.tolist(), near.tolist()) < math.pi:  # nearly always, and five times faster
            return q
        return q + self._turn * np.rint((near - q) / (2 * math.pi))

    def _move_origin_to_base(self) -> None:
        """Express the model, gravity and fixed links included, in the base frame."""
        model = self.model
        root_to_base = pin.SE3(self.frame_pose(self._rest, self.base_frame)).inverse()
        model.jointPlacements[1] = root_to_base * model.jointPlacements[1]
        chain, joints = self.description.chain, set(self.joints)
        self.fixed_frames = [link for link in self._links if not joints & set(chain(link))]
        for link in self.fixed_frames:
            frame = model.frames[self._links[link]]
            frame.placement = root_to_base * frame.placement
        self.gravity: Array = root_to_base.rotation @ self.config.gravity
        model.gravity = pin.Motion(self.gravity, np.zeros(3))
