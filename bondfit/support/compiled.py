"""Numba compilation with the options that every kernel shares."""

import contextlib
import hashlib
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])
_HERE = Path(__file__)
_KERNELS = [_HERE, _HERE.with_name("algebra.py"), *sorted((_HERE.parents[1] / "solver" / "kernel").glob("*.py"))]
_KERNELS_STAMP = hashlib.sha256(b"".join(path.read_bytes() for path in _KERNELS)).hexdigest()
# Counting references to arrays costs much of the time to compile and to run, and only allocating them needs it.
_LEAN = {"no_cfunc_wrapper": True, "_nrt": False}


def _if_known(options: dict[str, Any]) -> dict[str, Any]:
    """Numba does not document these, and refuses an option that it does not know."""
    with contextlib.suppress(AttributeError):
        if all(hasattr(numba.core.cpu.CPUTargetOptions, name) for name in options):
            return options
    warnings.warn("This Numba lacks options that bondfit uses for speed, so fits are slower.", stacklevel=1)
    return {}


_OPTIONS: dict[str, Any] = {"error_model": "numpy"} | _if_known(_LEAN)


def compiled(function: Function) -> Function:
    """Compile on first call, release the GIL, and cache the machine code where possible. It cannot allocate arrays."""
    return _dispatcher(function, _OPTIONS)


def allocating(function: Function) -> Function:
    """The same for a function that makes arrays."""
    return _dispatcher(function, _OPTIONS | ({"_nrt": True} if "_nrt" in _OPTIONS else {}))


def inlined(function: Function) -> Function:
    """Compiled only as a part of the kernels that call it. To Python it stays a plain function."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def pasted(function: Function) -> Function:
    """For a helper with one caller, whose own helpers would otherwise be optimised once more. It is slow to paste."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def _dispatcher(function: Function, options: dict[str, Any]) -> Function:
    try:
        dispatcher: Any = numba.njit(cache=True, nogil=True, **options)(function)
        dispatcher._cache = _SafeCache(dispatcher._cache)
    except RuntimeError:
        # Neither the install folder nor the user's cache folder is writable.
        dispatcher = numba.njit(nogil=True, **options)(function)
    except AttributeError:
        warnings.warn("This Numba keeps its cache in a new way, so bondfit compiles at each start.", stacklevel=1)
        dispatcher = numba.njit(nogil=True, **options)(function)
    return cast(Function, dispatcher)


class _SafeCache:
    """Numba's cache, with two faults mended. Numba has no public way to, so if its parts change there is no cache.

    It watches only a function's own file, and would keep old code for the kernels that the function calls. And it lets
    errors of reading and writing through (numba issue 10434), although compiling would do.
    """

    def __init__(self, cache: Any) -> None:
        self._load, self._save, self._flush, self._cache = cache.load_overload, cache.save_overload, cache.flush, cache
        cache._cache_file._source_stamp = cache._cache_file._source_stamp, _KERNELS_STAMP

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return self._load(*arguments)
        except Exception:  # a damaged file fails in any number of ways
            with contextlib.suppress(OSError):
                self._flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(OSError, EOFError):
            self._save(*arguments)
