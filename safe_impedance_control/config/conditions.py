"""The conditions between parameters on which the guarantee rests."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import ConfigError
from .parameter import Array
from .schema import Config

_AXES = ("x", "y", "z", "rx", "ry", "rz")


@dataclass(frozen=True)
class Condition:
    """One test of a tuning."""

    subject: str  # the parameter, with its joint or axis
    rule: str
    value: float
    low: float = -math.inf
    high: float = math.inf
    closed: bool = False  # whether the bounds themselves pass
    remedy: str = ""  # for when no value passes

    @property
    def holds(self) -> bool:
        """Whether the value lies in the range."""
        if self.closed:
            return self.low <= self.value <= self.high
        return self.low < self.value < self.high

    @property
    def passing(self) -> str:
        """The range that would pass, in words."""
        if not self.low <= self.high:
            return f"no value: {self.remedy}"
        if self.low == self.high:
            return f"{self.low:.4g}"
        if math.isinf(self.low):
            return f"{'at most' if self.closed else 'below'} {self.high:.4g}"
        if math.isinf(self.high):
            return f"{'at least' if self.closed else 'above'} {self.low:.4g}"
        return f"between {self.low:.4g} and {self.high:.4g}"

    def __str__(self) -> str:
        """Say what fails and what would pass."""
        return f"{self.subject} = {self.value:g} breaks '{self.rule}'; passing: {self.passing}"


def require_conditions(config: Config) -> None:
    """Raise a ConfigError that lists the conditions that `config` breaks."""
    broken = [str(condition) for condition in conditions(config) if not condition.holds]
    if broken:
        raise ConfigError("this tuning voids the guarantee:\n  " + "\n  ".join(broken))


def conditions(config: Config) -> Iterator[Condition]:
    """Yield every condition, met or not."""
    yield from _barrier_conditions(config)
    yield from _tick_conditions(config)
    yield from _order_conditions(config)


def robust_margin(config: Config) -> Array:
    """Return the paper's q̈_marg [rad/s²] for each joint."""
    barrier, speed = config.barrier, config.limits.velocity
    c1, c2, span = _margin_constants(config)
    velocity_only = c1 + c2 / (span - barrier.gamma_v)
    composed = c1 * speed + c2 / speed / (span - barrier.gamma_p)
    return np.where(np.isfinite(config.limits.position), composed, velocity_only)


def gamma_interval(config: Config, joint: int) -> tuple[float, float]:
    """Return the rates γ that keep a joint's barrier box open, from the paper's quadratics.

    Both have the form (γ·q̇_max - a)(2α_o - ν - γ) > b. With no such γ, low exceeds high.
    """
    speed, reach = float(config.limits.velocity[joint]), float(config.limits.position[joint])
    a, b, span = _margin_constants(config)
    if math.isfinite(reach):
        power = config.barrier.exponent
        peak = ((power - 1) / (2 * power - 1)) ** ((power - 1) / power) * power / (2 * power - 1)
        a, b = 2 * a * speed + power * speed**2 * peak / reach, 2 * b / speed
    middle, half_gap = (span + a / speed) / 2, (span - a / speed) / 2
    if half_gap <= 0 or half_gap**2 <= b / speed:
        return math.inf, -math.inf
    spread = math.sqrt(half_gap**2 - b / speed)
    return middle - spread, middle + spread


def _margin_constants(config: Config) -> tuple[float, float, float]:
    """Return the paper's C_1, C_2 and 2α_o - ν."""
    barrier = config.barrier
    c1 = barrier.omega**2 / (2 * barrier.nu * barrier.beta)
    return c1, barrier.beta / 2, 2 * config.observer.alpha_o - barrier.nu


def _barrier_conditions(config: Config) -> Iterator[Condition]:
    barrier, limits, double = config.barrier, config.limits, 2 * config.observer.alpha_o
    even = barrier.exponent + barrier.exponent % 2
    yield Condition("barrier.exponent", "l is even", barrier.exponent, even, even, closed=True)
    yield Condition("barrier.nu", "ν < 2α_o", barrier.nu, 0, double)
    for key in ("barrier.gamma_v", "barrier.gamma_p"):
        remedy = "lower barrier.nu or raise observer.alpha_o"
        yield Condition(key, "γ < 2α_o - ν", config[key], 0, double - barrier.nu, remedy=remedy)
    if max(barrier.gamma_v, barrier.gamma_p) >= double - barrier.nu:
        return  # the margin is not defined
    margin = robust_margin(config)
    for index, joint in enumerate(config.robot.joints):
        composed = math.isfinite(limits.position[index])
        key = "barrier.gamma_p" if composed else "barrier.gamma_v"
        remedy = "widen this joint's limits, or lower barrier.omega or barrier.beta"
        rule = f"the barrier box is never empty at limits.velocity {limits.velocity[index]:g}"
        interval = gamma_interval(config, index)
        yield Condition(f"{key} ({joint})", rule, config[key], *interval, remedy=remedy)
        if composed and barrier.recovery_speed == 0:
            # The paper's quadratic misses the state at the limit, leaving it at full speed.
            least = 2 * margin[index] * limits.position[index] / limits.velocity[index] ** 2
            rule = "the box stays open when leaving the limit, with no barrier.recovery_speed"
            yield Condition(f"barrier.exponent ({joint})", rule, barrier.exponent, least)


def _tick_conditions(config: Config) -> Iterator[Condition]:
    rate, impedance = config.control.rate, config.impedance
    for key in (
        "observer.alpha_c",
        "observer.alpha_o",
        "barrier.gamma_v",
        "barrier.gamma_p",
        "impedance.null_damping",
        "workspace.approach_rate",
        "wrench.estimate_rate",
    ):
        yield Condition(key, "gain × tick ≤ 1", config[key], high=rate, closed=True)
    for key in ("tracking.k_r", "tracking.k_lambda", "target.bandwidth", "safety.hold_frequency"):
        yield Condition(key, "gain × tick ≤ 1/2", config[key], high=rate / 2, closed=True)
    leak = config.sliding.leak * config.sliding.gain
    yield Condition("sliding.leak × sliding.gain", "gain × tick ≤ 1", leak, high=rate, closed=True)
    for key in ("safety.guard_timeout", "safety.input_timeout"):
        yield Condition(key, "at least two ticks", config[key], 2 / rate, closed=True)
    gains = zip(
        _AXES, impedance.mass, impedance.effective_damping, impedance.stiffness, strict=True
    )
    for axis, mass, damping, stiffness in gains:
        yield Condition(
            f"impedance.damping ({axis})",
            "K × tick ≤ B ≤ 1.5 M / tick",
            damping,
            stiffness / rate,
            1.5 * mass * rate,
            closed=True,
            remedy="lower impedance.stiffness or raise impedance.mass",
        )


def _order_conditions(config: Config) -> Iterator[Condition]:
    limits, box, singularity = config.limits, config.workspace, config.singularity
    for joint, rated, peak in zip(
        config.robot.joints, limits.torque, limits.torque_peak, strict=True
    ):
        rule = "rated torque ≤ limits.torque_peak"
        yield Condition(f"limits.torque ({joint})", rule, rated, high=peak, closed=True)
    for axis, low, high in zip(_AXES, box.min.tolist(), box.max.tolist(), strict=False):
        rule = "the box has room for the margins of both walls"
        yield Condition(f"workspace.max - .min ({axis})", rule, high - low, 0.05, closed=True)
    rule = "σ_low < σ_high"
    yield Condition("singularity.sigma_low", rule, singularity.sigma_low, 0, singularity.sigma_high)
