"""Runs the fits, and says of each figure whether the motion revealed it."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from .drives import DriveFit, Driven, fit_drives
from .links import PAYLOAD, Links, SensorFit, fit_sensors
from .log import ArmLog, opposes
from .regression import Estimate, Series, Solution, Term
from .windows import LEAST_TRAVEL, Windows
from .wrist import fit_wrist

INERTIA, FRICTION, VISCOUS = "Rotor inertia", "Coulomb friction", "Viscous friction"
LOAD_FRICTION, GAIN = "Friction for each N·m carried", "Torque delivered for torque asked"
OFFSET, LAG, DELAY = "Torque sensor's offset", "Lag behind the position target", "Delay"
SENSOR_FRICTION = "Friction that the sensor reads"
MASS, CENTRE = "Payload that the URDF lacks", "Centre of that payload"
WRIST_MASS, WRIST_CENTRE = "Mass on the wrist sensor", "Centre of that mass"

_OF_USE = (INERTIA, FRICTION, VISCOUS, MASS, WRIST_MASS, OFFSET)
_SHORTEST, _LONGEST = 1.0, 3600.0  # s
_MODEL_ERROR = 0.02  # of a figure, which no amount of motion removes
_ROUGH = 5.0  # tolerances, up to which a figure is shown though it is not used
_SHARE = 0.15  # of a drive's figure: its tolerance
_MASS_TOLERANCE, _CENTRE_TOLERANCE, _TIME_TOLERANCE = 0.1, 0.03, 0.002  # kg, m, s
_MIRRORED = 0.004  # of the rated torque: an effort this near the command is the command
_NO_TORQUES = (
    "the recording has no torque commands. Under position control the arm's own servo hides its "
    "drives: record the effort or the servo path"
)
_BOTH_WAYS = "the joint must slide both ways untouched, at several speeds, under a changing load"
_NOT_NEGATIVE = {
    INERTIA: "check the sign of the commands or currents",
    FRICTION: "check the sign of the commands or currents",
    LAG: "no joint runs ahead of its target, so the targets are recorded late",
}
_TURN_TOOL = "the tool must tilt through a wide angle, with nobody touching it"


class Finding(NamedTuple):
    """An estimate with the half-width of its 95% interval, and the widest that is of use."""

    value: float
    error: float
    tolerance: float

    @property
    def revealed(self) -> bool:
        """Whether it is sure enough to be written."""
        return self.error <= self.tolerance

    @property
    def shown(self) -> bool:
        """Whether it says anything at all."""
        return self.error <= _ROUGH * self.tolerance


UNKNOWN = Finding(math.nan, math.inf, 0.0)


@dataclass(frozen=True)
class Quantity:
    """One finding for each of `parts`: joints, axes, or the empty name for a single figure.

    Attributes:
        needs: What a recording must have to reveal it.
    """

    unit: str
    parts: Sequence[str]
    findings: Sequence[Finding]
    needs: str

    @property
    def hidden(self) -> list[str]:
        """The parts that were not revealed."""
        return [part for part, f in zip(self.parts, self.findings, strict=True) if not f.revealed]


class Curves(NamedTuple):
    """What was measured and what the fit makes of it, shape (k, n), to be drawn."""

    title: str
    time: Array
    measured: Array
    fitted: Array


@dataclass(frozen=True)
class Identification:
    """What some recordings reveal of an arm.

    Attributes:
        windows: Of the last recording, which gives the payload and the offsets.
        touched: The share of it in which the tool was pushed, and which was left out.
        obeys_sensors: Whether the drives close a torque loop around the sensors.
    """

    windows: Windows
    touched: float
    quantities: dict[str, Quantity]
    curves: list[Curves]
    obeys_sensors: bool

    @property
    def caveat(self) -> str:
        """What the figures rest on that the recording cannot show."""
        log = self.windows.log
        sees_pushes = log.wrist or (log.force and log.config.wrench.source != "none")
        part = "the links" if sees_pushes else "the arm"
        touch = (
            f"The figures hold only if nothing touched {part}: the recording does not show that."
        )
        return " ".join([*log.notes, touch])

    def unrevealed(self) -> dict[str, list[str]]:
        """Name what is still unknown, by what it would take."""
        by_need: dict[str, list[str]] = {}
        for name, quantity in self.quantities.items():
            if hidden := quantity.hidden:
                some = f" ({', '.join(hidden)})" if len(hidden) < len(quantity.parts) else ""
                by_need.setdefault(quantity.needs, []).append(name + some)
        return by_need


def identify(logs: Sequence[ArmLog]) -> Identification:
    """Fit the drives to all `logs` together, and what may change between them to the last.

    Raises:
        InputError: The logs are of different arms, or reveal nothing.
    """
    if any(log.robot.joints != logs[-1].robot.joints for log in logs):
        raise InputError("the recordings are of different joints: give those of one arm")
    averaged = [_windows(log) for log in logs]
    wrists = [fit_wrist(each) for each in averaged]
    links = [Links(each, wrist.touched) for each, wrist in zip(averaged, wrists, strict=True)]
    sensors = [fit_sensors(each) if _has_sensors(each) else None for each in links]
    driven = [
        Driven(torques, each, fit)
        for each, fit in zip(links, sensors, strict=True)
        if (torques := each.windows.log.torques)
    ]
    drives, windows = fit_drives(driven) if driven else None, averaged[-1]
    quantities = dict(_drive_quantities(logs[-1], drives, driven))
    if sensors[-1]:
        quantities |= _payload(MASS, CENTRE, sensors[-1].solution, PAYLOAD)
    elif drives and logs[-1].torques:
        keys = [(len(driven) - 1, key) for key in PAYLOAD]
        quantities |= _payload(MASS, CENTRE, drives.solution, keys)
    else:
        needs = "the recording has neither the joints' efforts nor torque commands"
        quantities[MASS] = Quantity("kg", [""], [UNKNOWN], needs)
    quantities |= dict(_sensor_quantities(logs[-1], sensors[-1]))
    if load := wrists[-1].load:
        quantities |= _payload(WRIST_MASS, WRIST_CENTRE, load, PAYLOAD)
    if logs[-1].targets:
        quantities[LAG] = _lags(windows, windows.behind(logs[-1].targets))
    quantities |= {
        n: _possible(q, _NOT_NEGATIVE[n]) for n, q in quantities.items() if n in _NOT_NEGATIVE
    }
    pushed = ", and pushes are left out" if wrists[-1].touched.any() else ""
    if not any(
        f.revealed for name in _OF_USE if name in quantities for f in quantities[name].findings
    ):
        raise _too_little(logs[-1], "no figure is sure enough to use" + pushed)
    curves = list(_curves(links, sensors, drives, driven))
    return Identification(
        windows, wrists[-1].touched.mean(), quantities, curves, _obeys_sensors(sensors[-1], drives)
    )


def _possible(quantity: Quantity, remedy: str) -> Quantity:
    """Withdraw every joint's figure if one is surely negative: the cause spoils the others too."""
    if all(not f.value < -max(f.error, f.tolerance) for f in quantity.findings):
        return quantity
    needs = f"it comes out negative, which cannot be: {remedy}"
    return Quantity(quantity.unit, quantity.parts, [UNKNOWN] * len(quantity.parts), needs)


def _too_little(log: ArmLog, why: str) -> InputError:
    return InputError(
        f"{log.name} has too little motion to identify the arm: {why}. Record the joints moving "
        "both ways, as `safe-impedance identify --move` does"
    )


def _windows(log: ArmLog) -> Windows:
    if not (duration := np.ptp(log.time)) >= _SHORTEST:
        raise _too_little(log, f"it lasts {duration:.2f} s")
    if duration > _LONGEST:
        raise InputError(f"{log.name} lasts {duration:.0f} s: give at most {_LONGEST:.0f} s")
    windows = Windows(log)
    if not np.isfinite(windows.q).any():
        raise InputError(f"{log.name} has joint states too far apart: record them at 50 Hz or more")
    if (most := windows.travel.max()) < LEAST_TRAVEL:
        raise _too_little(log, f"no joint slid {LEAST_TRAVEL:g} rad, and the most was {most:.2f}")
    return windows


def _has_sensors(links: Links) -> bool:
    """Tell whether the efforts come from sensors behind the gears, and check their sign."""
    windows, log = links.windows, links.windows.log
    if not np.isfinite(windows.effort + links.torque).any():
        return False
    if opposes(windows.effort, links.torque):
        raise InputError(
            f"the efforts in {log.name} oppose gravity's torque: check robot.effort_sign and "
            "robot.gravity, and give the right ones with --config"
        )
    if log.torques is None:
        return True
    apart = np.abs(windows.asked(log.torques, 0.0) - windows.effort) * np.abs(windows.direction)
    shares = (apart / log.config.limits.torque)[np.isfinite(apart)]
    return not (len(shares) and np.median(shares) < _MIRRORED)


def _finding(estimate: Estimate, least: float, share: float = 0.0) -> Finding:
    value, error = estimate
    return Finding(value, math.hypot(error, _MODEL_ERROR * value), max(share * value, least))


def _drive_quantities(
    log: ArmLog, fit: DriveFit | None, driven: Sequence[Driven]
) -> Iterator[tuple[str, Quantity]]:
    joints, rated = log.robot.joints, log.config.limits.torque
    for name, unit, key, least, needs in (
        (INERTIA, "kg·m²", "inertia", 5e-4 * rated, "the joint must change its speed briskly"),
        (FRICTION, "N·m", "friction", 3e-3 * rated, _BOTH_WAYS),
        (VISCOUS, "N·m·s/rad", "viscous", 5e-3 * rated, _BOTH_WAYS),
        (LOAD_FRICTION, "", "load friction", np.full(len(rated), 0.015), _BOTH_WAYS),
    ):
        findings = [
            _finding(fit.estimate(key, joint), bound, _SHARE) if fit else UNKNOWN
            for joint, bound in enumerate(least)
        ]
        yield name, Quantity(unit, joints, findings, needs if fit else _NO_TORQUES)
    if fit and any(each.sensors for each in driven):
        asked = [fit.estimate("per torque", joint) for joint in range(len(joints))]
        gains = [_finding(Estimate(1 / value, error / value**2), 0.05) for value, error in asked]
        yield GAIN, Quantity("", joints, gains, _BOTH_WAYS)
    commanded = [each.links.windows.log for each in driven]
    commanded = [each for each in commanded if each.path != "current"]
    if fit and commanded:
        delay = Estimate(fit.delay.value + commanded[-1].age, fit.delay.error)
        needs = "the torque must change briskly while the joints slide"
        yield DELAY, Quantity("s", [""], [_finding(delay, _TIME_TOLERANCE)], needs)
    else:
        needs = "currents show what acted, and not when it was asked for" if fit else _NO_TORQUES
        yield DELAY, Quantity("s", [""], [UNKNOWN], needs)


def _payload(
    mass_name: str, centre_name: str, solution: Solution, keys: Sequence[Hashable]
) -> dict[str, Quantity]:
    mass = Finding(*solution.estimate(keys[0]), _MASS_TOLERANCE)
    found = {mass_name: Quantity("kg", [""], [mass], _TURN_TOOL)}
    if mass.revealed and mass.value <= mass.error:
        return found  # nothing is there to have a centre
    centre = [UNKNOWN] * 3
    for axis, key in enumerate(keys[1:] if mass.value > mass.error else ()):
        value = solution.value(key) / mass.value
        error = solution.error({key: 1.0, keys[0]: -value}) / mass.value
        centre[axis] = Finding(value, error, _CENTRE_TOLERANCE)
    return found | {centre_name: Quantity("m", ["x", "y", "z"], centre, _TURN_TOOL)}


def _sensor_quantities(log: ArmLog, fit: SensorFit | None) -> Iterator[tuple[str, Quantity]]:
    needs = _BOTH_WAYS if fit else "the efforts are missing, or only repeat the commands"
    for name, key, share in ((OFFSET, "offset", 0.025), (SENSOR_FRICTION, "sensor friction", 3e-3)):
        findings = [
            Finding(*fit.solution.estimate((key, joint)), share * rated) if fit else UNKNOWN
            for joint, rated in enumerate(log.config.limits.torque)
        ]
        yield name, Quantity("N·m", log.robot.joints, findings, needs)


def _lags(windows: Windows, behind: Array) -> Quantity:
    series = []
    for joint, sliding in enumerate(np.abs(windows.direction).T):
        terms: dict[Hashable, Term] = {
            ("lag", joint): Term(windows.dq[:, joint], 1.0),
            ("swing", joint): Term(windows.ddq[:, joint], 0.01),
            ("sag", joint): Term(sliding, 1e-3),
        }
        series.append(Series(windows.time, behind[:, joint], terms, 1e-5))
    solution, joints = Solution(series), windows.log.robot.joints
    lags = [
        _finding(solution.estimate(("lag", j)), _TIME_TOLERANCE, _SHARE) for j in range(len(joints))
    ]
    return Quantity("s", joints, lags, "the joint must slide at several speeds")


def _obeys_sensors(sensors: SensorFit | None, drives: DriveFit | None) -> bool:
    """Tell whether the commands carry the sensors' offsets, rather than none."""
    if not (sensors and drives and ("constant", 0) in drives.solution):
        return False
    joints = range(sensors.torque.shape[1])
    offsets = np.array([sensors.solution.value(("offset", joint)) for joint in joints])
    carried = np.array([drives.solution.value(("constant", joint)) for joint in joints])
    return bool(np.linalg.norm(carried - offsets) < np.linalg.norm(carried) / 2)


def _curves(
    links: Sequence[Links],
    sensors: Sequence[SensorFit | None],
    drives: DriveFit | None,
    driven: Sequence[Driven],
) -> Iterator[Curves]:
    if drives:
        for each, asked, fitted in zip(driven, drives.asked, drives.fitted, strict=True):
            windows = each.links.windows
            title = f"Torque asked of the motors, in {windows.log.name}"
            yield Curves(title, windows.time - windows.log.time[0], asked, fitted)
    if fit := sensors[-1]:
        windows = links[-1].windows
        title = f"Torque sensors, in {windows.log.name}"
        yield Curves(title, windows.time - windows.log.time[0], windows.effort, fit.fitted)
