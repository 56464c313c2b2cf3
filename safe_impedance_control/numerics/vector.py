"""Vectors in space for kernels, as tuples: they stay in registers, where arrays are allocated."""

import math
from typing import Any, TypeAlias

from .kernel import subroutine

Vector: TypeAlias = tuple[float, float, float]


@subroutine
def read(source: Any) -> Vector:
    """Return the first three entries of an array."""
    return source[0], source[1], source[2]


@subroutine
def write(target: Any, vector: Vector) -> None:
    """Set the first three entries of an array."""
    target[0], target[1], target[2] = vector


@subroutine
def plus(a: Vector, b: Vector, factor: float) -> Vector:
    """Return a + factor·b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@subroutine
def minus(a: Vector, b: Vector) -> Vector:
    """Return a - b."""
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@subroutine
def scaled(a: Vector, factor: float) -> Vector:
    """Return factor·a."""
    return factor * a[0], factor * a[1], factor * a[2]


@subroutine
def inner(a: Vector, b: Vector) -> float:
    """Return a·b."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@subroutine
def norm(a: Vector) -> float:
    """Return ‖a‖."""
    return math.sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2])


@subroutine
def cross(a: Vector, b: Vector) -> Vector:
    """Return a × b."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@subroutine
def turned(rotation: Any, a: Vector) -> Vector:
    """Return R·a."""
    return (
        rotation[0, 0] * a[0] + rotation[0, 1] * a[1] + rotation[0, 2] * a[2],
        rotation[1, 0] * a[0] + rotation[1, 1] * a[1] + rotation[1, 2] * a[2],
        rotation[2, 0] * a[0] + rotation[2, 1] * a[1] + rotation[2, 2] * a[2],
    )


@subroutine
def turned_back(rotation: Any, a: Vector) -> Vector:
    """Return Rᵀ·a."""
    return (
        rotation[0, 0] * a[0] + rotation[1, 0] * a[1] + rotation[2, 0] * a[2],
        rotation[0, 1] * a[0] + rotation[1, 1] * a[1] + rotation[2, 1] * a[2],
        rotation[0, 2] * a[0] + rotation[1, 2] * a[1] + rotation[2, 2] * a[2],
    )
