"""The one observer of the torque that the model does not explain."""

import math

import numpy as np

from ..config import Config
from ..numerics.arrays import Array, Table, table
from ..numerics.kernel import kernel
from ..numerics.linear import column_dot, row_dot
from ..robot import Robot
from .baseline import Baseline
from .frame import SLIDING, Frame, longest_tick

LONGEST_INTERVAL = 0.12  # s between two states, beyond which they say nothing of the forces
_LAG = 0.025  # s, of each of two stages
_SLOW = 0.25  # s: the memory of the noise, of an acceleration, and of the drives' error
_SUDDEN = 4.0  # times the noise: a larger change passes with no lag
_PLAY = 2e-4  # rad of travel that build up the friction that a sensor reads
_INERTIA_ERROR = 0.3  # of the torque that the model puts down to acceleration
_COLUMNS = """threshold rotor stiffness coulomb per_load viscous sensor_coulomb trailing
    dq torque load spring speed swing span accelerating held given
    ddq bias needed applied halfway smooth raw jitter value half_measured measured
    noise sticking inertial loss smooth_loss mean_loss mean_ddq drive_error"""


class ResidualObserver:
    """A momentum observer of r = M̂q̈ + Ĉq̇ + Ĝ + friction - τ, in every state.

    τ is what the joints' torque sensors read. They sit behind the rotors and on the joints'
    springs, so q̈ is then the links' own: q̈ - τ̈/k. With no sensors, τ is the command.

    Attributes:
        joints: By joint. `value` is r less the sensed wrench's torque, which is `measured`.
            `needed` is r + τ, `applied` is τ, and `bias` and `ddq` are lagged alike. `swing` is
            τ̇/k. `loss` was sent and reached neither a sensor nor a rotor. `drive_error` is the
            part of that which is no friction.
        wrench: The sensed wrench, lagged as `needed` is.
        external: `value` less the baseline: what acts on the arm beyond that wrench [N·m].
        doubt: How far off that may be [N·m].
        witness: Where τ came from: `sensors`, `command`, or nothing if there was neither.
        dt: The time that the last update covered, or 0 if it had to start again.
    """

    def __init__(self, config: Config, robot: Robot) -> None:
        self.joints = joints = table(robot.size, _COLUMNS)
        drives = config.robot
        joints["rotor"], joints["stiffness"] = drives.rotor_inertia, drives.joint_stiffness
        joints["coulomb"], joints["per_load"] = drives.friction, drives.load_friction
        joints["viscous"], joints["sensor_coulomb"] = (
            drives.viscous_friction,
            drives.sensor_friction,
        )
        self._axes, self._no_wrench = table(6, "last held lagged"), np.zeros(6)
        self.wrench, self.measured = self._axes["lagged"], joints["measured"]
        self._value, self._drive_error = joints["value"], joints["drive_error"]
        self.baseline = Baseline(config, robot)
        self.external, self.doubt = np.zeros((2, robot.size))
        self._sensed = config.wrench.source != "estimate"
        self.configure(config)
        self.reset()

    def configure(self, config: Config) -> None:
        """Take new parameters."""
        self.joints["threshold"], self._longest_tick = (
            config.contact.threshold,
            longest_tick(config),
        )
        self.baseline.configure(config)

    def reset(self, bias: Array | None = None, pushed: Array | float = 0.0) -> None:
        """Start again, with the motors' torque beyond Ĝ on a free arm if that is known."""
        self.witness, self.dt, self._had_wrench = "", 0.0, False
        self._drive_error[:] = self.external[:] = self.doubt[:] = 0
        self._known = None if bias is None else (-bias, pushed)
        self.baseline.forget(bias is not None)

    def update(self, frame: Frame, sent: Array | None) -> None:
        """Take a new state. `sent` is what the motors were given since the last, if known."""
        torque = sent if frame.effort is None else frame.effort
        witness = "" if torque is None else "command" if frame.effort is None else "sensors"
        longest = LONGEST_INTERVAL if witness == "sensors" else self._longest_tick
        self.dt = frame.dt if witness == self.witness and frame.dt <= longest else 0.0
        if torque is None:
            self.dt = self.external[:] = 0.0
            if frame.config.control.command_interface == "position":
                self.reset()
            return
        wrench = frame.whole if self._sensed and frame.whole is not None else self._no_wrench
        robot, switched = frame.robot, witness != self.witness
        _observe(
            self.joints,
            self._axes,
            robot.mass,
            robot.bias,
            robot.jacobian,
            frame.q,
            frame.dq,
            torque,
            torque if sent is None else sent,
            wrench,
            witness == "command",
            switched,
            self.dt,
            self.external,
        )
        if switched:
            self._switch(frame, witness)
        if wrench is frame.whole and not self._had_wrench:  # Its offset was in the baseline.
            self._had_wrench = True
            if not switched:
                self._restate(self._value - wrench.dot(robot.jacobian))
                self.baseline.zero()
        self.baseline.predict(frame, self.joints, self.dt)
        _compare(self.joints, self.baseline.value, self.baseline.doubt, self.external, self.doubt)

    def learn(self, frame: Frame, free: bool) -> None:
        """Let the baseline take this state for the model's error, if the arm is `free`."""
        self.baseline.learn(frame, self.joints, free, self.dt)

    def bias(self) -> Array:
        """Return the motors' torque beyond Ĝ that holds a free arm up [N·m]."""
        return np.array(self._drive_error - self.baseline.value)

    def newest(self) -> Array:
        """Return all that acts on the arm, by the last reading alone: early, but it rings [N·m]."""
        joints = self.joints
        return joints["accelerating"] + joints["load"] - joints["torque"] - self.baseline.value

    def _switch(self, frame: Frame, witness: str) -> None:
        """Go on with another witness, so that neither a contact nor the model's error is lost."""
        baseline, known, before = self.baseline, self._known, self.witness
        self.witness, self._known = witness, None
        if known and witness == "command":
            baseline.assume(frame, known[0])
            self._restate(known[0] + known[1])
        elif before and baseline.settled and witness == "command":
            baseline.assume(frame, baseline.value - self._drive_error)
            self._restate(baseline.value + self.external)
        else:
            baseline.zero(self.external.copy(), blind=witness == "command")
        self._drive_error[:] = 0

    def _restate(self, value: Array) -> None:
        self._value[:] = self.joints["halfway"] = self.joints["smooth"] = value


@kernel
def _observe(
    joints: Table,
    axes: Table,
    mass: Array,
    bias: Array,
    jacobian: Array,
    q: Array,
    dq: Array,
    torque: Array,
    sent: Array,
    wrench: Array,
    motors: bool,
    restart: bool,
    dt: float,
    external: Array,
) -> None:
    """Balance the last two intervals, about the state between them: τ̈ takes three samples."""
    size, before = len(q), joints[0]["span"]
    late = dt / (dt + before) if dt else 1.0  # the newer interval's weight
    fast, slow = (1.0 if restart else min(dt / _LAG, 1.0)), min(dt / _SLOW, 1.0)
    ddq, mean = np.zeros(size), np.empty(6)
    for k in range(6):
        axis = axes[k]
        held = (wrench[k] + axis["last"]) / 2 if dt else wrench[k]
        mean[k] = late * held + (1 - late) * axis["held"]
        axis["last"], axis["held"] = wrench[k], held
        axis["lagged"] += fast * (mean[k] - axis["lagged"])
    rests, givens = np.empty(size), np.empty(size)
    for i in range(size):
        joint, sliding = joints[i], math.tanh(dq[i] / SLIDING)
        gears = (joint["coulomb"] + joint["per_load"] * abs(torque[i])) * sliding
        gears += joint["viscous"] * dq[i]
        trailing = q[i] if restart else joint["trailing"]  # slow speeds drown in noise
        joint["trailing"] = min(max(trailing, q[i] - _PLAY), q[i] + _PLAY)
        read = joint["sensor_coulomb"] * (q[i] - joint["trailing"]) / _PLAY
        load, spring = bias[i] + (gears if motors else read), torque[i] - read
        rest, given, speed = load, torque[i], dq[i]
        joint["swing"] = 0.0
        if dt:
            rest = (load + joint["load"]) / 2
            if not motors:
                given = (torque[i] + joint["torque"]) / 2
                joint["swing"] = (spring - joint["spring"]) / (joint["stiffness"] * max(dt, 0.002))
            speed = (dq[i] + joint["dq"]) / 2 - joint["swing"]
            ddq[i] = 2 * (speed - joint["speed"]) / (dt + before)
            turning = (dq[i] - joint["dq"]) / dt
            joint["ddq"] += fast * (turning - joint["ddq"])
            joint["loss"] = 0.0 if motors else sent[i] - spring - joint["rotor"] * turning
            joint["smooth_loss"] += fast * (joint["loss"] - gears - joint["smooth_loss"])
            if abs(dq[i]) > 2 * SLIDING and abs(external[i]) < joint["threshold"] and not motors:
                joint["mean_loss"] += slow * (joint["smooth_loss"] - joint["mean_loss"])
                joint["mean_ddq"] += slow * (joint["ddq"] - joint["mean_ddq"])
                # A wrong rotor inertia looks like a loss too, but an arm at rest needs none of it.
                lost = joint["mean_loss"]
                unsure = _INERTIA_ERROR * joint["rotor"] * abs(joint["mean_ddq"])
                joint["drive_error"] = lost - min(max(lost, -unsure), unsure)
        rests[i] = late * rest + (1 - late) * joint["held"]
        givens[i] = late * given + (1 - late) * joint["given"]
        joint["held"], joint["given"], joint["speed"], joint["span"] = rest, given, speed, dt
        joint["dq"], joint["torque"], joint["load"], joint["spring"] = (
            dq[i],
            torque[i],
            load,
            spring,
        )
        # Friction that holds a joint still can be anything up to its full size.
        rubbing = joint["coulomb"] if motors else joint["sensor_coulomb"]
        change = rubbing * (1 - abs(sliding)) - joint["sticking"]
        # Once it slides, the baseline needs a while to learn by how much that had misled it.
        joint["sticking"] += (fast if change > 0 else slow) * change
        joint["noise"] = joint["threshold"] / 25 + rubbing / 3 + joint["sticking"] * 2 / 3
    for i in range(size):
        joint = joints[i]
        inertial = row_dot(mass, i, ddq) - (0.0 if motors else joint["rotor"] * ddq[i])
        measured = column_dot(jacobian, i, mean)
        raw = inertial + rests[i] - givens[i] - measured
        joint["bias"] += fast * (bias[i] - joint["bias"])
        joint["needed"] += fast * (inertial + rests[i] - joint["needed"])
        joint["applied"] += fast * (givens[i] - joint["applied"])
        joint["accelerating"] += fast * (inertial - joint["accelerating"])
        joint["half_measured"] += fast * (measured - joint["half_measured"])
        joint["measured"] += fast * (joint["half_measured"] - joint["measured"])
        joint["halfway"] += fast * (raw - joint["halfway"])
        joint["smooth"] += fast * (joint["halfway"] - joint["smooth"])
        joint["inertial"] = max(joint["inertial"] * (1 - 2 * slow), abs(joint["accelerating"]))
        joint["value"] = joint["smooth"]
        if restart:
            joint["jitter"], joint["inertial"] = joint["threshold"] / _SUDDEN, 0.0
            joint["mean_loss"] = joint["mean_ddq"] = 0.0
        elif dt and before:
            band = _SUDDEN * joint["jitter"] * max(_LAG / 2 / (dt + before), 1.0)
            band += joint["threshold"] / 4
            joint["value"] = min(max(joint["smooth"], raw - band), raw + band)
            joint["jitter"] += slow / 2 * (abs(raw - joint["raw"]) - joint["jitter"])
        joint["raw"] = raw
        joint["noise"] += _INERTIA_ERROR / 2 * joint["inertial"]


@kernel
def _compare(joints: Table, baseline: Array, unsure: Array, external: Array, doubt: Array) -> None:
    for i in range(len(baseline)):
        external[i] = joints[i]["value"] - baseline[i]
        doubt[i] = unsure[i] + joints[i]["sticking"] + _INERTIA_ERROR * joints[i]["inertial"]
