"""The one way that kernels are compiled: cached on disk, free of the GIL, announced when slow."""

import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from ._progress import note_compilation

Function = TypeVar("Function", bound=Callable[..., Any])

# Every call from one compiled function to another is inlined, by LLVM. Otherwise the process that
# compiles runs the callee's own code and later ones run the cached caller's copy of it. Under
# `fastmath` the two round differently, and one seed would give two answers.
_SHARED: dict[str, Any] = {"forceinline": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(*, fastmath: bool = False) -> Callable[[Function], Function]:
    """Compile a function with numba.

    Kernels are serial and release the GIL; `stresskit._threads` spreads them over the cores.
    numba's own ``parallel=True`` compiles slowly and can abort the process when two threads, such
    as a widget and a notebook cell, enter it. `fastmath` assumes that there is no NaN.
    """
    options = _SHARED | {"nogil": True, "fastmath": fastmath}

    def decorate(function: Function) -> Function:
        try:
            return cast(Function, numba.njit(cache=True, **options)(function))
        except RuntimeError:  # no writable folder for the cache
            return cast(Function, numba.njit(**options)(function))

    return decorate


def subroutine(function: Function) -> Function:
    """Compile a part of a kernel. It has no way in from Python, which would be slow to compile."""
    options = _SHARED | {"fastmath": True, "no_cpython_wrapper": True}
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
