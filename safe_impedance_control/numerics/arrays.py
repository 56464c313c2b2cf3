"""Array types, and the small checks and bounds that every layer needs."""

import math
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError

Array: TypeAlias = NDArray[np.float64]
Table: TypeAlias = Any  # a structured array from `table`, or one row of it


def table(shape: int | tuple[int, ...], columns: str) -> Table:
    """Return zeros with named columns. A kernel takes a table as fast as one plain array."""
    return np.zeros(shape, _row_type(columns))


@cache  # Numba compares equal types field by field at every call, unless they are one object.
def _row_type(columns: str) -> np.dtype[Any]:
    return np.dtype([(name, float) for name in columns.split()])


def finite_vector(name: str, value: ArrayLike, size: int) -> Array:
    """Return a copy of `value` as `size` finite floats, or raise an InputError."""
    try:
        vector = np.array(value, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be {size} numbers, not {value!r}") from None
    if vector.shape != (size,):
        raise InputError(f"{name} must be {size} numbers, but has shape {vector.shape}")
    if not all_finite(vector):
        raise InputError(f"{name} must be finite, but is {vector.tolist()}")
    return vector


def all_finite(vector: Array) -> bool:
    """Tell whether a short vector is free of NaN and infinity, faster than NumPy does."""
    return math.isfinite(sum(vector.tolist()))


def clip(value: Array, lower: Array | float, upper: Array | float) -> Array:
    """Do as `np.clip` does, in a third of its time on short vectors."""
    return np.minimum(np.maximum(value, lower), upper)


def limit_norm(vector: Array, bound: float) -> Array:
    """Shorten `vector` to `bound` if it is longer, and keep its direction."""
    length = math.hypot(*vector.tolist())
    return vector * (bound / length) if length > bound else vector
