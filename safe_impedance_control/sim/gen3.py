"""A Gen3 as recordings show it: elastic joints, imperfect torque sensors, and its three modes."""

import math
from dataclasses import dataclass, fields

import numpy as np

from ..config import Config
from ..errors import InputError
from ..numerics.arrays import Array, Table, table
from ..numerics.kernel import kernel
from ..robot import Description
from .plant import STEP, Plant

PLANTS = ("rigid", "current", "torque", "position")
SPREAD = 0.3  # by which the benchmarks vary each figure
_JOINTS = 7
_LOWEST_MODE = 2 * math.pi * 6.5  # rad/s
_RIPPLE_ORDER = 2  # periods in a turn of the joint


def _pair(large: float, small: float) -> Array:
    return np.array([large] * 4 + [small] * 3, dtype=float)


@dataclass(frozen=True)
class Figures:
    """The drives, with one value a joint, in SI units. docs/gen3.md gives the sources."""

    stiffness: Array  # between motor and link
    damping_ratio: Array  # of the lowest mode
    rotor_inertia: Array
    friction: Array  # Coulomb, with no load
    load_friction: Array  # more of it, for each N·m carried
    viscous_friction: Array
    torque_gain: Array  # torque delivered for torque asked, in current mode
    loop_inertia: Array  # what Kinova's torque loop leaves
    loop_damping: Array
    lag: Array  # of the position servo
    sensor_offset: Array
    sensor_friction: Array  # the part of `friction` that lies behind the sensor
    sensor_ripple: Array  # RMS
    sensor_noise: Array

    def varied(self, spread: float, rng: np.random.Generator) -> "Figures":
        """Return one arm: each figure of each joint within 1 ± `spread`, and some offsets."""
        drawn = {
            entry.name: getattr(self, entry.name) * rng.uniform(1 - spread, 1 + spread, _JOINTS)
            for entry in fields(self)
        }
        drawn["sensor_offset"] *= rng.uniform(-1, 1, _JOINTS)
        return Figures(**drawn)


GEN3 = Figures(
    stiffness=_pair(5000, 3500),
    damping_ratio=_pair(0.04, 0.04),
    rotor_inertia=_pair(0.65, 0.14),
    friction=_pair(3.3, 1.7),
    load_friction=_pair(0.06, 0),
    viscous_friction=_pair(2.9, 1.5),
    torque_gain=_pair(0.9, 0.9),
    loop_inertia=_pair(7.4, 7.4),
    loop_damping=_pair(12, 10),
    lag=_pair(0.007, 0.015),
    sensor_offset=_pair(2.5, 2.5),
    sensor_friction=_pair(0.4, 0.17),
    sensor_ripple=_pair(0.3, 0.1),
    sensor_noise=_pair(0.03, 0.01),
)
_COLUMNS = " ".join(entry.name for entry in fields(Figures)) + " damping phase peak target sensed"
_COLUMNS += " following torque_mode"


class ElasticPlant(Plant):
    """MuJoCo moves the links. Each is sprung to a motor, which is integrated here.

    `command` drives the motors in the arm's effort mode, and `follow` in position mode.

    Attributes:
        q: The motors' angles, which the encoders report. The links' are `data.qpos`.
        torque: The torque asked: the command, or Kinova's constant times the motor's current.
        figures: This arm's.
    """

    def __init__(
        self,
        config: Config,
        q: Array,
        figures: Figures,
        rng: np.random.Generator,
        torque_mode: bool = False,
        description: Description | None = None,
    ) -> None:
        """Build the arm with its motors at rest on `q`. `rng` gives the phases of the ripple."""
        super().__init__(config, q, 0.0, 0.0, description)
        self.figures, self.torque_noise = figures, figures.sensor_noise
        self._torque_mode = torque_mode
        self._drives = drives = table(_JOINTS, _COLUMNS)
        for entry in fields(figures):
            drives[entry.name] = getattr(figures, entry.name)
        drives["phase"], drives["peak"] = rng.uniform(0, 2 * math.pi, _JOINTS), self.peak
        drives["torque_mode"] = torque_mode
        # MuJoCo integrates a joint's damping implicitly, which keeps the light wrist stable.
        drives["damping"] = 2 * figures.damping_ratio * figures.stiffness / _LOWEST_MODE
        self.model.dof_damping[:] = drives["damping"]
        self.q, self.dq, self.torque = np.array(q, dtype=float), *np.zeros((2, _JOINTS))
        self._link_q, self._link_dq = self.data.qpos, self.data.qvel
        self._spring = self.data.qfrc_applied
        self.settle()

    def settle(self) -> None:
        """Let the links sag on their springs, and have the motors hold them."""
        figures, drives = self.figures, self._drives
        for _ in range(4):
            self._link_q[:] = self.q - self.data.qfrc_bias / figures.stiffness
            self._refresh()
        self._spring[:] = figures.stiffness * (self.q - self._link_q)
        ripple = math.sqrt(2) * np.sin(_RIPPLE_ORDER * self.q + drives["phase"])
        drives["sensed"] = self._spring + figures.sensor_offset + figures.sensor_ripple * ripple
        self.torque[:] = (
            drives["sensed"] if self._torque_mode else self._spring / figures.torque_gain
        )
        self.wrench[:] = self._weight()

    def command(self, torque: Array) -> None:
        """Hold this torque, saturated at the peak, until the next one."""
        super().command(torque)
        self._drives["following"] = False

    def follow(self, target: Array) -> None:
        """Have the position servo head for `target`. It yields only where its motor saturates."""
        self._drives["target"], self._drives["following"] = target, True

    def saturate_at(self, peak: Array) -> None:
        """Give the motors these peak torques, in place of the profile's."""
        self.peak = self._drives["peak"] = peak

    def drive(self, following: Array, torque_mode: Array, target: Array, torque: Array) -> None:
        """Give each joint a mode of its own: those that are not `following` take `torque`."""
        super().command(torque)
        drives = self._drives
        drives["following"], drives["torque_mode"] = following, torque_mode
        drives["target"] = target

    def step(self, push: Array) -> None:
        """Advance 1 ms with the wrench `push` on the tool."""
        super().step(push)
        motors, links = (self.q, self.dq, self.torque), (self._link_q, self._link_dq, self._spring)
        _turn_motors(self._drives, *motors, *links)

    def mass_matrix(self) -> Array:
        """Return the joint-space inertia, as if the motors were rigidly geared to the links."""
        rotors = self.figures.loop_inertia if self._torque_mode else self.figures.rotor_inertia
        return np.array(super().mass_matrix() + np.diag(rotors))

    def link_torque(self) -> Array:
        """Return what the torque sensors read, before their noise."""
        return np.array(self._drives["sensed"])


@kernel
def _turn_motors(
    drives: Table,
    q: Array,
    dq: Array,
    torque: Array,
    link_q: Array,
    link_dq: Array,
    spring: Array,
) -> None:
    """Give each motor the reaction to what its link just got, and set the link's next torque."""
    for i in range(len(q)):
        drive = drives[i]
        carried = spring[i] - drive["damping"] * link_dq[i]
        ripple = math.sqrt(2) * math.sin(_RIPPLE_ORDER * q[i] + drive["phase"])
        error = drive["sensor_offset"] + drive["sensor_ripple"] * ripple
        if drive["torque_mode"] and not drive["following"]:
            inertia, viscous = drive["loop_inertia"], drive["loop_damping"]
            coulomb, motor = drive["sensor_friction"], torque[i] - error
        else:
            inertia, viscous = drive["rotor_inertia"], drive["viscous_friction"]
            coulomb = drive["friction"] + drive["load_friction"] * abs(carried)
            if drive["following"]:  # a speed loop, at twice the rate of the position loop
                lag = drive["lag"]
                change = 2 * STEP / lag * ((drive["target"] - q[i]) / lag - dq[i])
                speed = dq[i] + change
                need = inertia * change / STEP + carried + viscous * dq[i]
                need += coulomb * min(max(speed / 1e-4, -1.0), 1.0)
                torque[i] = min(max(need / drive["torque_gain"], -drive["peak"]), drive["peak"])
            motor = drive["torque_gain"] * torque[i]
        to_stop = inertia * dq[i] / STEP + motor - carried - viscous * dq[i]
        friction = min(max(to_stop, -coulomb), coulomb)
        dq[i] = STEP * (to_stop - friction) / inertia
        q[i] += STEP * dq[i]
        drive["sensed"] = carried + error + drive["sensor_friction"] * friction / max(coulomb, 1e-9)
        spring[i] = drive["stiffness"] * (q[i] - link_q[i]) + drive["damping"] * dq[i]


def build_plant(
    name: str,
    config: Config,
    q: Array,
    seed: int = 0,
    spread: float = 0.0,
    rotor_scale: Array | float = 1.0,
    friction_scale: Array | float = 1.0,
    description: Description | None = None,
) -> Plant:
    """Return one of PLANTS, at rest on `q`. A Gen3 takes only its links and peaks from `config`."""
    if name == "rigid":
        return Plant(config, q, rotor_scale, friction_scale, description)
    if name not in PLANTS:
        raise InputError(f"there is no plant '{name}': choose from {', '.join(PLANTS)}")
    if len(q) != _JOINTS:
        raise InputError(
            f"the plant '{name}' is a Gen3 with {_JOINTS} joints, and this arm has {len(q)}: "
            "use the plant 'rigid'"
        )
    rng = np.random.default_rng([seed, 3])
    figures = GEN3.varied(spread, rng)
    for inertia in (figures.rotor_inertia, figures.loop_inertia):
        inertia *= rotor_scale
    for friction in (figures.friction, figures.viscous_friction, figures.sensor_friction):
        friction *= friction_scale
    return ElasticPlant(config, q, figures, rng, name == "torque", description)
