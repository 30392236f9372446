"""Independent tasks, run here or by the executor that the user passes."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Protocol

from ._threads import gather, thread_map
from ._types import Item, Result


class Executor(Protocol):
    """Any ``concurrent.futures`` executor, or a Dask client."""

    def submit(self, function: Any, /, *args: Any, **kwargs: Any) -> Any: ...


def run_tasks(
    work: Callable[[Item], Result], tasks: Iterable[Item], executor: Executor | None, label: str
) -> list[Result]:
    """``[work(task) for task in tasks]``, in order: by `executor`, or else on this machine's cores.

    `work` must pickle, and a task must carry its own seed, so that the results are the same
    whoever runs them, and however often: Dask repeats the tasks of a worker that it lost.
    """
    if executor is None:
        return thread_map(work, tasks, label)
    if not callable(getattr(executor, "submit", None)):
        raise ValueError(
            f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
        )
    # Bound into a partial, so that Dask does not search a task's tuples and strings for its keys.
    return gather([executor.submit(partial(work, task)) for task in tasks], label)
