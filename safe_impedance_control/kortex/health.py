"""The arm's faults, warnings and temperatures, by name."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from .wire import ArmState

WARM, HOT = 60.0, 70.0  # °C of a motor: we warn, and we stop the work
# Bank A, from bit 0.
_ACTUATOR = """following error, overspeed, upper joint limit, lower joint limit,
    strain gauge mismatch, overtorque, unreliable absolute position, magnetic position,
    hall position, hall sequence, encoder and hall mismatch, encoder index mismatch,
    encoder and magnetic mismatch, overcurrent, motor current mismatch, overvoltage, undervoltage,
    motor temperature, core temperature, corrupt memory, motor driver, emergency line,
    lost communication tick, watchdog, unreliable capacitive sensor, unexpected gear ratio,
    hall and magnetic mismatch"""
_BASE = """firmware update, external communication, ambient temperature, core temperature,
    joint fault, cyclic jitter, full event log, no kinematics, bit 8, network, unreachable pose,
    joint detection, network initialization, overcurrent, overvoltage, undervoltage, tool speed,
    tool angular speed, tool acceleration, tool angular acceleration, tool force, tool moment,
    payload, emergency stop, emergency line, inrush current limiter, corrupt memory,
    incompatible firmware, self-test, stuck input, illegal position"""
_WRIST = """overcurrent, overvoltage, undervoltage, motor temperature, core temperature,
    corrupt memory, emergency line, lost communication tick, watchdog"""
ACTUATOR_BITS, BASE_BITS, WRIST_BITS = (
    [name.strip() for name in names.split(",")] for names in (_ACTUATOR, _BASE, _WRIST)
)


@dataclass(frozen=True)
class Health:
    """What one feedback message says of the arm's condition.

    Attributes:
        stop: Why the arm must not work, and the remedy. Empty if it may.
    """

    faults: list[str]
    warnings: list[str]
    stop: str


def read_health(feedback: Any, joints: Sequence[str]) -> Health:
    """Name the bits that are set, and judge the motors' temperatures."""
    actuators = list(zip(joints, feedback.actuators, strict=True))
    parts = [(joint, actuator, ACTUATOR_BITS) for joint, actuator in actuators]
    parts += [("base", feedback.base, BASE_BITS), ("wrist", feedback.wrist, WRIST_BITS)]
    parts += [("gripper", feedback.wrist.gripper, WRIST_BITS)]
    faults, warnings, stop = list[str](), list[str](), ""
    for name, part, bits in parts:
        if part.fault_a or part.fault_b or part.warning_a or part.warning_b:
            faults += _named(name, bits, part.fault_a | part.fault_b << 32)
            warnings += _named(name, bits, part.warning_a | part.warning_b << 32)
    for joint, actuator in actuators:
        if (temperature := actuator.motor_temperature) >= WARM:
            warnings.append(f"{joint}: motor at {temperature:.0f} °C")
        if temperature >= HOT:
            stop = f"{joint}'s motor is over {HOT:.0f} °C: unload the arm, and let it cool"
    if feedback.base.state == ArmState.FAULT or any(a.fault_a for _, a in actuators):
        named = "; ".join(faults) or "it names none"
        stop = f"the arm is in a fault ({named}): remove the cause, then clear the fault"
    return Health(faults, warnings, stop)


def _named(part: str, names: list[str], banks: int) -> Iterator[str]:
    for bit in range(banks.bit_length()):
        if banks >> bit & 1:
            unknown = f"bank {'AB'[bit // 32]} bit {bit % 32}"
            yield f"{part}: {names[bit] if bit < len(names) else unknown}"
