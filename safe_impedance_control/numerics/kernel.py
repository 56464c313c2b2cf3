"""Compiles the blocks' arithmetic, where NumPy's call overhead would be most of a step.

A kernel is plain Python: set NUMBA_DISABLE_JIT=1 to step through it. Write its arithmetic as
loops, with the help of `linear.py`: an array expression, `@` or a slice assignment takes Numba
about a second to compile, and allocates in every tick. On the step's main path, have it write into
its last arguments: handing a new array back to Python costs several times `np.empty`.
"""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

try:
    import numba
except AttributeError as error:  # which a lazy import would turn into "cannot import name"
    raise ImportError(
        f"Numba cannot be imported ({error}). An old coverage, such as Ubuntu 24.04's, does this: "
        "pip install 'coverage>=7.6.1'"
    ) from error

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract"}, "no_cfunc_wrapper": True}
# Only the kernels in this folder may be called by kernels in other files.
_SHARED_SOURCE = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))


def kernel(function: _Function) -> _Function:
    """Compile on first use and cache on disk. Sums may be reordered; NaN still propagates.

    The cache lies beside the source, or in the user's cache folder if that one is read-only.
    """
    # Numba watches only the kernel's own file, so what it takes from others goes into the name.
    constants = [value for value in function.__globals__.values() if isinstance(value, float)]
    function.__qualname__ += f"_{zlib.crc32(_SHARED_SOURCE + repr(constants).encode()):08x}"
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder takes a cache: compile at every start
        return cast(_Function, numba.njit(**_OPTIONS)(function))


def subroutine(function: _Function) -> _Function:
    """Compile a function that only kernels call. Python runs it uncompiled."""
    # Left as a call, it rounds one way when freshly compiled and another when read from the cache.
    return cast(_Function, numba.extending.register_jitable(forceinline=True, **_OPTIONS)(function))
