"""Names what is wrong with a wrench that the joints contradict."""

import math

import numpy as np

from ...numerics.arrays import Array
from ...robot import Robot
from ..residual import LONGEST_INTERVAL
from ..sensor import SensedWrench
from ..wrench import LEVER, explain
from .changes import Changes, Weights
from .efforts import EffortCheck
from .offset import at_rest
from .protocol import Check, Subject, Tick

_LEAST = 6.0  # N of change, or its like as a moment, for a verdict
_LEAST_UNFELT = 10.0  # N: a smaller offset may be a sensor's drift, and moves the tool little
_OBEYED = 0.01  # m, or its like as a turn, that the tool must move under a force nobody feels
# s of evidence for each verdict. A wrong sign runs away in contact, so it cannot wait.
_PATIENCE = {"sign": 0.04, "frame": 0.25, "large": 0.3, "small": 0.5}
_PROVEN_SIGN = 0.25  # the weight of evidence against a sign that has been confirmed
_LINGERING, _LONGEST_TOUCH = 10.0, 3.0  # s of doubt for each second of a link's contact; at most
_SMALL_UNITS = ((3.5, 12.0), (700.0, 1400.0))  # N to the unit: lbf to kgf, and kN
_AS_FORCE = np.array([1.0, 1.0, 1.0, 1 / LEVER, 1 / LEVER, 1 / LEVER])


class ContradictionCheck(Check):
    """Convicts a wrench only of a known kind of error.

    Whatever else the joints feel may be contact with a link, which is no fault of the sensor.
    """

    subject = Subject.WRENCH

    def __init__(self, robot: Robot, sensor: SensedWrench, efforts: EffortCheck) -> None:
        """`robot` must have its kinematics at the arm's state."""
        self._robot, self._sensor, self._efforts = robot, sensor, efforts
        self._changes, self._steady = Changes(robot.size), False
        self._proven: Array | None = None  # the first force that the joints confirmed, in tool axes
        self._frame_proven = False
        self._touched = 0.0  # s for which a link's contact may still confuse the joints
        self._kind, self._evidence, self._obeyed = "", 0.0, 0.0

    def pardon(self) -> None:
        """Believe a wrench that is back at rest."""
        if at_rest(self._sensor.value):
            self.problem = ""

    def update(self, tick: Tick) -> None:
        """Weigh the newest changes."""
        frame, residual = tick.frame, tick.residual
        live = frame.whole is not None and self._sensor.stream.age < LONGEST_INTERVAL
        live = live and bool(residual.witness)  # Until then it holds no state to compare with.
        steady, self._steady = self._steady, live and not (tick.excused or self.problem)
        dt = residual.dt if steady and self._steady else 0.0
        weights = self._changes.update(frame, residual, dt)
        if not dt:
            self._kind, self._evidence, self._obeyed = "", 0.0, 0.0
        elif verdict := self._judge(weights, frame.dq, dt):
            unproven = residual.witness == "sensors" and not self._efforts.proven
            self.problem = verdict + ". The fault may also be robot.effort_sign" * unproven

    def _judge(self, weights: Weights, dq: Array, dt: float) -> str:
        if weights.confirmed:
            self._note_confirmation()
        if weights.touched and weights.unexplained > weights.tolerance:
            self._touched = min(self._touched + _LINGERING * dt, _LONGEST_TOUCH)
        elif self._touched:
            self._touched = max(self._touched - dt, 0.0)
        kind = self._suspect(weights)
        if kind and kind != self._kind and not self._evidence:
            self._kind, self._obeyed = kind, 0.0
        if not kind or kind != self._kind:
            self._evidence = max(self._evidence - 2 * dt, 0.0)
            return ""
        self._evidence += min(dt * self._clarity(weights), 0.6 * _PATIENCE[kind])  # two samples
        if kind == "large":
            change = self._changes.wrench["change"]
            self._obeyed += dt * (change @ self._robot.jacobian @ dq) / _size(change)
            # A blocked link takes the push from the joints too. Either way counts, since an arm
            # that takes the unfelt force for such a link backs off from it.
            if abs(self._obeyed) < _OBEYED:
                self._evidence = min(self._evidence, _PATIENCE[kind])
                return ""
        return self._verdict(kind) if self._evidence >= _PATIENCE[kind] else ""

    def _note_confirmation(self) -> None:
        """A wrong frame is right along one axis at most, so two directions prove a frame."""
        if not self._frame_proven:
            force = self._changes.wrench["change"][:3] @ self._robot.pose[:3, :3]
            if (length := math.hypot(*force)) > _LEAST / 2:
                first = self._proven = force / length if self._proven is None else self._proven
                self._frame_proven = abs(float(first @ force)) < 0.5 * length

    def _clarity(self, weights: Weights) -> float:
        if self._proven is not None:  # Signs, frames and units seldom change during a run.
            return _PROVEN_SIGN if self._kind == "sign" else 1.0
        clarity = weights.unexplained / weights.tolerance
        return clarity if self._kind == "sign" else min(max(clarity / 3, 1.0), 2.5)

    def _suspect(self, weights: Weights) -> str:
        reported, unexplained, tolerance, missing, *_ = weights
        if unexplained < tolerance / 2 and not self._evidence:
            return ""
        pursued = self._kind == "small" and self._evidence
        if pursued or 1 - missing > _SMALL_UNITS[0][0]:
            return "small" if self._proven is None and self._in_a_larger_unit() else ""
        size = _size(self._changes.wrench["change"])
        if size < _LEAST or unexplained < max(tolerance, 0.5 * reported):
            return ""
        # What the joints feel, along the reported change and across it, as shares of it.
        along = 1 - missing
        across = math.sqrt(max((unexplained / reported) ** 2 - missing**2, 0.0))
        if -1.7 < along < -0.5 and across < 0.5:
            return "sign"
        if self._touched:
            return ""
        if math.hypot(along, across) < 0.45:
            return "large" if size > _LEAST_UNFELT and self._at_the_tool(size) else ""
        return "frame" if not self._frame_proven and self._turned() else ""

    def _felt(self) -> Array:
        """Return the change in the wrench at the tool that the joints show."""
        jacobian, changes = self._robot.jacobian, self._changes
        # A table's column is strided, and the kernel would be compiled again for it, in a tick.
        return explain(jacobian, changes.joints["unexplained"].copy()) + changes.wrench["change"]

    def _at_the_tool(self, size: float) -> bool:
        """Tell whether what the joints miss acts at the tool, and not at a link behind it."""
        return math.hypot(*self._felt()[3:]) < 0.6 * LEVER * size

    def _turned(self) -> bool:
        """Tell whether the joints feel a wrench of the reported size, but in another direction."""
        said, felt = self._changes.wrench["change"], self._felt()
        force, felt_force = math.hypot(*said[:3]), math.hypot(*felt[:3])
        return (
            0.65 * force < felt_force < 1.4 * force
            and float(said[:3] @ felt[:3]) < 0.8 * force * felt_force
            and abs(math.hypot(*felt[3:]) - math.hypot(*said[3:])) < 0.6 * LEVER * force
        )

    def _in_a_larger_unit(self) -> bool:
        said = self._changes.wrench["lasting"] @ self._robot.jacobian
        felt = self._changes.joints["lasting"] + said
        along = float(felt @ said) / (float(said @ said) + 1e-18)
        parallel = math.hypot(*(felt - along * said)) < 0.2 * math.hypot(*felt)
        return parallel and any(low < along < high for low, high in _SMALL_UNITS)

    def _verdict(self, kind: str) -> str:
        changes = self._changes
        said, felt = changes.wrench["change"], self._felt()
        if kind == "small":
            said = changes.wrench["lasting"]
            felt = explain(self._robot.jacobian, changes.joints["lasting"].copy()) + said
        force = math.hypot(*said[:3]) >= math.hypot(*said[3:]) / LEVER
        part, unit = (slice(3), "N") if force else (slice(3, 6), "N·m")
        says, feel = (", ".join(f"{x:.1f}" for x in w[part].round(1) + 0.0) for w in (said, felt))
        remedy = {
            "sign": "check wrench.sign, and then wrench.frame",
            "frame": "check wrench.frame, and how the sensor is mounted",
            "large": "check its unit and wrench.tool_mass, then let go and call ~/tare",
            "small": "check that its unit is N and N·m",
        }[kind]
        return (
            f"the wrench changed by ({says}) {unit}, but the joints feel ({feel}) {unit}: {remedy}"
        )


def _size(wrench: Array) -> float:
    return math.hypot(*(wrench * _AS_FORCE).tolist())
