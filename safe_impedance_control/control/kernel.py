"""Compiles the blocks' arithmetic, where NumPy's call overhead would be most of a step.

A kernel is plain NumPy code: set NUMBA_DISABLE_JIT=1 to step through it. Numba's cache does not
notice a change to a kernel in another file, so delete `__pycache__` after editing `rotation.py`.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use and cache on disk. Sums may be reordered; NaN still propagates."""
    compiler = numba.njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
    return cast(_Function, compiler(function))
