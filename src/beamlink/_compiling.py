"""Compile kernels with Numba, keeping them on disk wherever that is possible."""

import contextlib
import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache

_EXPONENTIAL = tuple(np.float32(1 / math.factorial(power)) for power in range(9, -1, -1))

inlined: Any = numba.njit(inline="always", fastmath=True, error_model="numpy")


class _OptionalCache(FunctionCache):
    """A full disk or a damaged file costs a compilation, not the run."""

    def load_overload(self, *arguments: Any) -> Any:
        with contextlib.suppress(Exception):
            return super().load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(*arguments)


def compiled(function: Callable[..., Any], *, fastmath: bool = True) -> Any:
    """The function as a kernel that releases the interpreter lock."""
    kernel: Any = numba.njit(nogil=True, fastmath=fastmath, error_model="numpy")(function)
    with contextlib.suppress(RuntimeError, OSError):  # There is no folder to write to.
        kernel._cache = _OptionalCache(function)
    return kernel


def compiled_exactly(function: Callable[..., Any]) -> Any:
    """The same, with its sums kept in order."""
    return compiled(function, fastmath=False)


@inlined
def decay(exponent: Any) -> Any:
    """exp(x) in single precision for x ≤ 0, with a floor at exp(−40). Unlike exp, it vectorises."""
    x = max(exponent, np.float32(-40)) * np.float32(1 / 32)
    value = np.float32(0)
    for term in _EXPONENTIAL:
        value = term - value * x
    value = np.float32(1) / value
    for _ in range(5):
        value *= value
    return value
