"""Runs kernels that release the GIL on all cores."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

from ._progress import progress
from ._types import Item, Result

_sharing = threading.local()  # whether this thread is already working through a list


@cache
def core_count() -> int:
    """Cores to use: ``NUMBA_NUM_THREADS`` or all, within a container's quota (as on Binder)."""
    from numba import config

    cores = int(config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return min(cores, math.ceil(int(quota) / int(period)))
    except (OSError, ValueError):
        return cores


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(core_count() - 1, thread_name_prefix="stresskit-kernel")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # threads do not survive a fork


def thread_map(
    work: Callable[[Item], Result], items: Iterable[Item], label: str | None = None
) -> list[Result]:
    """``[work(item) for item in items]`` on all cores; with a `label`, slow work shows progress."""
    items = list(items)
    if getattr(_sharing, "is_on", False):
        return list(map(work, items))
    if len(items) < 2 or core_count() == 1:
        return list(progress(map(work, items), label, len(items)))
    waiting, results = deque(enumerate(items)), dict[int, Result]()

    def take_one() -> bool:
        try:
            place, item = waiting.popleft()
        except IndexError:
            return False
        _sharing.is_on = True
        try:
            results[place] = work(item)
        except BaseException:
            waiting.clear()
            raise
        finally:
            _sharing.is_on = False
        return True

    # The caller works too, since waking a thread takes as long as many a task.
    helpers = [_pool().submit(all, iter(take_one, False)) for _ in items[1 : core_count()]]

    def finished() -> Iterator[int]:
        for count in range(len(items)):
            if len(results) <= count and not take_one():
                for helper in helpers:
                    if not helper.cancel():
                        helper.result()
            yield count

    try:
        return [results[place] for place in list(progress(finished(), label, len(items)))]
    finally:
        waiting.clear()  # an interruption cancels the work that is left


def gather(futures: list[Any], label: str | None) -> list[Any]:
    """The results, in order. An error or an interruption cancels the work that is left."""
    try:
        return [future.result() for future in progress(futures, label)]
    except BaseException:
        for future in futures:
            future.cancel()
        raise


def blocks(count: int, size: int) -> Iterator[slice]:
    """Slices of at most `size` that cover ``range(count)``."""
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def block_size(count: int, most: int) -> int:
    """A size of block, from 1 to `most`, that leaves some of `count` items for every core."""
    return max(1, min(most, -(-count // core_count())))
