"""The one way that kernels are compiled: cached on disk, free of the GIL, announced when slow."""

import sys
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.runtime import rtsys

from ._progress import note_compilation

Function = TypeVar("Function", bound=Callable[..., Any])

# Every call from one compiled function to another is inlined, by LLVM. Otherwise the process that
# compiles runs the callee's own code and later ones run the cached caller's copy of it. Under
# `fastmath` the two round differently, and one seed would give two answers.
_SHARED: dict[str, Any] = {"forceinline": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# `_load` uses numba's private methods, so any other version loads its cache in its own way.
_TRIED = (0, 68)


def kernel(*, fastmath: bool = False) -> Callable[[Function], Function]:
    """Compile a function with numba.

    Kernels are serial and release the GIL; `stresskit._threads` spreads them over the cores.
    numba's own ``parallel=True`` compiles slowly and can abort the process when two threads, such
    as a widget and a notebook cell, enter it. `fastmath` assumes that there is no NaN.
    """
    options: dict[str, Any] = _SHARED | {"nogil": True, "fastmath": fastmath}

    def decorate(function: Function) -> Function:
        try:
            compiled: Any = numba.njit(cache=True, **options)(function)
        except RuntimeError:  # no writable folder for the cache
            return cast(Function, numba.njit(**options)(function))
        if numba.version_info[:2] == _TRIED and hasattr(compiled, "_cache"):
            compiled._cache.load_overload = partial(_load, compiled._cache)
        return cast(Function, compiled)

    return decorate


def _load(cache: Any, signature: Any, context: Any) -> Any:
    """Load cached machine code without first setting up the compiler, which takes 0.3 s."""
    rtsys.initialize(context)
    with cache._guard_against_spurious_io_errors():
        return cache._load_overload(signature, context)


def cache_folder(compiled: Any) -> Path | None:
    """Where a kernel's machine code is kept, if anywhere."""
    folder = hasattr(compiled, "stats") and compiled.stats.cache_path
    return Path(folder) if folder else None


def subroutine(function: Function) -> Function:
    """Compile a part of a kernel. It has no way in from Python, which would be slow to compile."""
    options: dict[str, Any] = _SHARED | {"fastmath": True, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


class _CompileNotice(event.Listener):
    """Explains the pause of a first call, once a process."""

    def __init__(self) -> None:
        self._unsaid = threading.Lock()

    def on_start(self, started: event.Event) -> None:
        ours = str(started.data["dispatcher"].py_func.__module__).startswith("stresskit.")
        if ours and self._unsaid.acquire(blocking=False):
            print("stresskit: compiling kernels for this machine (first use only)", file=sys.stderr)

    def on_end(self, ended: event.Event) -> None:
        note_compilation()


event.register("numba:compile", _CompileNotice())
