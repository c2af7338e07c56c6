"""Compile kernels with Numba, keeping them on disk wherever that is possible."""

import contextlib
import hashlib
import math
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache

_EXPONENTIAL = tuple(np.float32(1 / math.factorial(power)) for power in range(9, -1, -1))


class _OptionalCache(FunctionCache):
    """Numba's cache on disk, changed so that a full disk or a damaged file only recompiles.

    Numba watches only the kernel's own file. So the key also covers all that the kernel calls.
    """

    def _index_key(self, *arguments: Any) -> Any:
        sources = "\n".join(_sources(self._py_func, set()))
        return *super()._index_key(*arguments), hashlib.sha256(sources.encode()).hexdigest()

    def load_overload(self, *arguments: Any) -> Any:
        with contextlib.suppress(Exception):
            return super().load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(*arguments)


def _sources(function: FunctionType, seen: set[FunctionType]) -> Iterator[str]:
    """Yield the text of a kernel's file, its constants, and the same for all that it calls."""
    seen.add(function)
    yield _text_as_imported(__file__)  # It has the compiler's options.
    yield _text_as_imported(function.__code__.co_filename)
    names = sorted(_names_in(function.__code__))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    for module in [each for each in used if isinstance(each, ModuleType)]:
        if module.__name__.partition(".")[0] == function.__module__.partition(".")[0]:
            used += [getattr(module, name) for name in names if hasattr(module, name)]
    for value in used:
        # Numba keeps a kernel's Python function in `py_func`, and an intrinsic's in `_defn`.
        callee = getattr(value, "py_func", None) or getattr(value, "_defn", None)
        if isinstance(callee, FunctionType) and callee not in seen:
            yield from _sources(callee, seen)
        elif isinstance(value, int | float | complex | tuple | np.generic | np.ndarray):
            yield repr(value.tolist() if isinstance(value, np.ndarray) else value)


@cache
def _text_as_imported(file: str) -> str:
    """Return a source file's text, as it was at the first call.

    The decorators call this at import. So a file that is edited while the program runs cannot give
    the old code the key of the new.
    """
    return Path(file).read_text(encoding="utf-8")


def _names_in(code: CodeType) -> set[str]:
    """Return the global and attribute names that this code uses, inner functions included."""
    inner = [_names_in(each) for each in code.co_consts if isinstance(each, CodeType)]
    return set(code.co_names).union(*inner)


def compiled(function: Callable[..., Any], *, fastmath: bool = True) -> Any:
    """Compile the function with Numba, as a cached kernel that releases the interpreter lock."""
    kernel: Any = numba.njit(nogil=True, fastmath=fastmath, error_model="numpy")(function)
    with contextlib.suppress(RuntimeError, OSError):  # There is no folder to write to.
        _text_as_imported(function.__code__.co_filename)
        kernel._cache = _OptionalCache(function)
    return kernel


def inlined(function: Callable[..., Any]) -> Any:
    """Compile the function with Numba, to be inlined into the kernels that call it."""
    with contextlib.suppress(OSError):
        _text_as_imported(function.__code__.co_filename)
    return numba.njit(inline="always", fastmath=True, error_model="numpy")(function)


def compiled_exactly(function: Callable[..., Any]) -> Any:
    """Compile the function as `compiled` does, but keep the order of its floating-point sums."""
    return compiled(function, fastmath=False)


@inlined
def decay(exponent: Any) -> Any:
    """Return exp(x) in single precision for x ≤ 0, with a floor at exp(−40).

    Unlike a call to exp, this polynomial lets a loop vectorise.
    """
    x = max(exponent, np.float32(-40)) * np.float32(1 / 32)
    value = np.float32(0)
    for term in _EXPONENTIAL:
        value = term - value * x
    value = np.float32(1) / value
    for _ in range(5):
        value *= value
    return value
