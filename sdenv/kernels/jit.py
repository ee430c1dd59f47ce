"""How kernels are compiled and cached."""

import hashlib
import inspect
import logging
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so they do without numba's reference counting (`_nrt`), whose atomic
# operations on every array of a named tuple would cost more than a small insertion.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    # numba notices edits to the defining file only. The cache file is named after the function,
    # so a name that depends on every file that it may call keeps stale code from loading.
    folders = Path(__file__).parent, Path(inspect.getfile(function)).parent
    function.__qualname__ += "_" + "".join(_digest(folder) for folder in folders)
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # No writable cache folder.
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile a helper into its callers, where passing its arguments would be a real cost."""
    options = {"no_cpython_wrapper": True, "forceinline": True, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))


@inlined
def at(array: Any, index: int) -> Any:
    """`array[index]` without the test for a negative index, a fifth of a hot loop's time."""
    return array[numba.uint64(index)]


@cache
def _digest(folder: Path) -> str:
    sources = b"".join(path.read_bytes() for path in sorted(folder.rglob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:6]


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the pause, once, when one of our functions is not in the cache."""

    announced = False

    def on_start(self, started: event.Event) -> None:
        package = started.data["dispatcher"].py_func.__module__.partition(".")[0]
        if package in ("sdenv", "baselines") and not self.announced:
            self.announced = True
            logging.getLogger("sdenv").warning("sdenv: compiling for first use; this happens once")

    def on_end(self, ended: event.Event) -> None:
        pass


_compiling = event.TimingListener()
event.register("numba:compiler_lock", _compiling)
event.register("numba:compile", _Announcer())


def working_clock() -> float:
    """Seconds on a clock that stands still while numba compiles or loads anything."""
    return time.perf_counter() - (_compiling.duration if _compiling.done else 0.0)
