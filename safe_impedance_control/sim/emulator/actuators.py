"""The seven actuators and the gripper: their modes, their safeties, and their feedback."""

import math
from typing import Any

import numpy as np

from ...kortex import schema
from ...kortex.health import ACTUATOR_BITS
from ...kortex.wire import JOINTS, TORQUE_CONSTANT, Mode
from ...numerics.arrays import Array
from ...numerics.kernel import kernel
from ..driver import NOISE
from ..gen3 import ElasticPlant


def _by_size(*pairs: tuple[float, float]) -> Array:
    return np.repeat(np.array(pairs, dtype=float), (4, 3), axis=1)


# The defaults of Kinova's user guide, but for the temperatures and the stops, which are ours.
_SAFETIES = ("following error", "overspeed", "overtorque", "motor temperature")
_BITS = np.array([1 << ACTUATOR_BITS.index(name) for name in _SAFETIES])
_UNITS = np.array([[math.pi / 180], [math.pi / 180], [1.0], [1.0]])
_WARNING = _UNITS * _by_size((3, 3), (100, 180), (56.7, 29.4), (60, 60))
_FAULT = _UNITS * _by_size((5, 5), (120, 200), (104.5, 51.3), (75, 75))
_STOPS = np.array([math.inf, 2.41, math.inf, 2.66, math.inf, 2.23, math.inf])  # rad
_UPPER, _LOWER = (1 << ACTUATOR_BITS.index(f"{side} joint limit") for side in ("upper", "lower"))
_POSITION, _TORQUE = Mode.POSITION.value, Mode.TORQUE.value
_SHORTED = 60.0  # N·m·s/rad of a motor without power; the arm has no brakes


class Actuators:
    """Each keeps its last command for ever. One that trips a safety holds its position.

    Attributes:
        modes: What each is set to.
        stopped: Whether each holds its position, whatever its mode and its command.
        faults, warnings: Bank A of each.
        temperature: Of each motor [°C]. It changes only when it is set.
    """

    def __init__(self, plant: ElasticPlant, rng: np.random.Generator) -> None:
        self.plant, self._rng = plant, rng
        plant.saturate_at(_FAULT[2])  # so that only a client's own clamp limits the current
        self.temperature = np.full(JOINTS, 35.0)
        self._orders = tuple(np.zeros((3, JOINTS)))  # following, in torque mode, and the torque
        self._noise = np.array([[NOISE["q"]] * JOINTS, [NOISE["dq"]] * JOINTS, plant.torque_noise])
        self._feedback = schema.Feedback()
        self._reports = [self._feedback.actuators.add(core_temperature=40) for _ in range(JOINTS)]
        if plant.gripper:
            self._feedback.wrist.gripper.motors.add(motor=1)
        self.restart()

    def restart(self) -> None:
        """Be as after power-on."""
        self.modes, self.stopped = np.full(JOINTS, Mode.POSITION), np.zeros(JOINTS, dtype=bool)
        self.faults, self.warnings = np.zeros((2, JOINTS), dtype=int)
        self._target, self._ids = self.plant.q.copy(), [0] * JOINTS
        self._torque, self._current = np.zeros((2, JOINTS))

    def set_mode(self, joint: int, mode: Mode, streamed: bool) -> None:
        """Change a mode. Unless a client's commands are `streamed`, the base gives the position."""
        if not streamed and self.modes[joint] != Mode.POSITION:
            self._target[joint] = self.plant.q[joint]
        self.modes[joint] = mode

    def stop(self, joints: Any = slice(None)) -> None:
        """Have these joints hold where they are."""
        self._target[joints] = np.where(self.stopped, self._target, self.plant.q)[joints]
        self.stopped[joints] = True

    def clear_faults(self) -> None:
        """Forget the faults. A joint that was stopped stays under its position servo."""
        self.modes[self.stopped], self.stopped[:], self.faults[:] = Mode.POSITION, False, 0

    def command(self, command: Any) -> bool:
        """Take a frame's commands, and tell whether they were sound."""
        rows = [(a.position, a.torque, a.current) for a in command.actuators]
        fingers = [(m.position, m.velocity) for m in command.wrist.gripper.motors]
        if len(rows) != JOINTS or not math.isfinite(sum(map(sum, [*rows, *fingers]))):
            return False
        _obey(np.array(rows), self.plant.q, self.stopped, self._target, self._torque, self._current)
        self._ids = [actuator.id for actuator in command.actuators]
        if fingers and self.plant.gripper and fingers[0][1] > 0:
            self.plant.gripper.target = 1 - fingers[0][0] / 100
        return True

    def step(self, push: Array, powered: bool) -> None:
        """Advance 1 ms, with the wrench `push` on the tool."""
        plant, modes = self.plant, self.modes
        if not powered:
            plant.drive(0 * modes, 0 * modes, self._target, -_SHORTED * plant.dq)
            plant.step(push)
            return
        _select(modes, self.stopped, self._torque, self._current, *self._orders)
        plant.drive(self._orders[0], self._orders[1], self._target, self._orders[2])
        plant.step(push)
        state = self._target, plant.q, plant.dq, plant.link_torque(), self.temperature
        if _guard(*state, self.warnings, self.faults):
            self.stop(self.faults != 0)

    def feedback(self) -> Any:
        """Return a message with the actuators' and the gripper's parts filled in."""
        plant, values = self.plant, self._rng.standard_normal((JOINTS, 5))
        state = plant.q, plant.dq, plant.link_torque(), plant.torque, self.temperature
        _measure(*state, self._orders[1], plant.figures.torque_gain, self._noise, values)
        rows = values.tolist()
        banks = zip(self._ids, self.faults.tolist(), self.warnings.tolist(), strict=True)
        for a, row, bank in zip(self._reports, rows, banks, strict=True):
            a.position, a.velocity, a.torque, a.current, a.motor_temperature = row
            a.id, a.fault_a, a.warning_a = bank
        if plant.gripper:
            self._feedback.wrist.gripper.motors[0].position = 100 * (1 - plant.gripper.opening)
        return self._feedback


@kernel
def _obey(
    rows: Array, q: Array, stopped: Any, target: Array, torque: Array, current: Array
) -> None:
    for i in range(len(q)):
        torque[i], current[i] = rows[i, 1], rows[i, 2]
        if not stopped[i]:
            target[i] = q[i] + (math.radians(rows[i, 0]) - q[i] + math.pi) % (2 * math.pi) - math.pi


@kernel
def _select(
    modes: Any,
    stopped: Any,
    torque: Array,
    current: Array,
    following: Array,
    by_torque: Array,
    asked: Array,
) -> None:
    for i in range(len(modes)):
        following[i] = stopped[i] or modes[i] == _POSITION
        by_torque[i] = not stopped[i] and modes[i] == _TORQUE
        asked[i] = torque[i] if by_torque[i] else current[i] * TORQUE_CONSTANT[i]


@kernel
def _guard(
    target: Array, q: Array, dq: Array, sensed: Array, heat: Array, warnings: Any, faults: Any
) -> bool:
    """Set the banks, and tell whether any joint has a fault."""
    tripped = False
    for i in range(len(q)):
        warnings[i] = 0
        for kind, level in enumerate((target[i] - q[i], dq[i], sensed[i], heat[i])):
            warnings[i] |= _BITS[kind] * (abs(level) > _WARNING[kind, i])
            faults[i] |= _BITS[kind] * (abs(level) > _FAULT[kind, i])
        faults[i] |= _UPPER * (q[i] > _STOPS[i]) | _LOWER * (q[i] < -_STOPS[i])
        tripped |= faults[i] != 0
    return tripped


@kernel
def _measure(
    q: Array,
    dq: Array,
    sensed: Array,
    asked: Array,
    heat: Array,
    by_torque: Array,
    gain: Array,
    noise: Array,
    rows: Array,
) -> None:
    """Turn each joint's row of unit noise into its feedback, in Kinova's units and signs."""
    for i in range(len(q)):
        rows[i, 0] = math.degrees(q[i] + noise[0, i] * rows[i, 0]) % 360
        rows[i, 1] = math.degrees(dq[i] + noise[1, i] * rows[i, 1])
        rows[i, 2] = -sensed[i] + noise[2, i] * rows[i, 2]
        rows[i, 3] = (sensed[i] / gain[i] if by_torque[i] else asked[i]) / TORQUE_CONSTANT[i]
        rows[i, 4] = heat[i]
