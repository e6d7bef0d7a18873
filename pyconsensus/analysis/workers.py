"""Spreading work over the cores or a Dask cluster, with the same numbers for any number of them."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack
from functools import cache
from typing import Any, TypeVar

from pyconsensus.support import checks
from pyconsensus.support.errors import MachineError, refusal
from pyconsensus.support.notices import Notice

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORTHWHILE = 4.0
"""The seconds of work from which it pays to start other processes."""


@cache
def _threads() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _in_one_thread(function: Callable[[Item], Result], item: Item) -> Result:
    # The number of threads decides the order of a matrix product's sums, and so its last digit.
    with _threads().limit(limits=1):
        return function(item)


def parallel_map(
    function: Callable[[Item], Result], items: Sequence[Item], jobs: int, scheduler: Any
) -> Iterator[Result]:
    """The function's result for each item, in their order.

    Args:
        jobs: The number of processes; -1 for one on each core, once the work proves long.
        scheduler: The address of a Dask scheduler, or a client of one, whose workers then do the
            work.
    """
    jobs = -1 if jobs == -1 else checks.count("jobs", jobs, 1, 1024)
    if len(items) == 1 and scheduler is None:
        yield function(items[0])
        return
    done, taken = 0, 0.0
    while done < len(items) and scheduler is None and jobs in (1, -1):
        # The first item also loads modules, so its time does not count.
        if jobs == -1 and done > 1 and taken / (done - 1) * (len(items) - done) > _WORTHWHILE:
            break
        start = time.perf_counter()
        result = _in_one_thread(function, items[done])
        taken, done = taken + (time.perf_counter() - start if done else 0), done + 1
        yield result
    if done == len(items):
        return
    import joblib

    with ExitStack() as stack:
        if scheduler is not None:
            stack.enter_context(_client(scheduler))
            stack.enter_context(joblib.parallel_config(backend="dask"))
        # A caller may have chosen a back end of joblib's that gives all results at the end.
        streams = getattr(
            joblib.parallel.get_active_backend()[0], "supports_return_generator", False
        )
        parallel = joblib.Parallel(
            jobs if scheduler is None else -1,
            return_as="generator" if streams else "list",
            max_nbytes=None,
        )
        try:
            yield from parallel(joblib.delayed(_in_one_thread)(function, i) for i in items[done:])
        except _deaths() as error:
            raise MachineError(
                Notice(
                    "worker-died",
                    "A process that shared the work was killed, perhaps for lack of memory.",
                    "Try again with {give:jobs=1}.",
                )
            ) from error


def _deaths() -> tuple[type[BaseException], ...]:
    """What joblib and Dask raise when a worker has died."""
    killed = getattr(sys.modules.get("distributed"), "KilledWorker", None)
    return (BrokenExecutor, killed) if killed else (BrokenExecutor,)


def _client(address: Any) -> Any:
    """A context in which joblib uses a scheduler. A caller's own client is left open."""
    try:
        from distributed import Client
    except ImportError:
        raise refusal(
            "missing-package",
            "A scheduler needs Dask.",
            'Run: {python} -m pip install "dask[distributed]>=2024.4"',
            python=sys.executable,
        ) from None
    if isinstance(address, Client):
        return address.as_current()
    try:
        return Client(address, timeout=10)
    except (OSError, ValueError, TypeError) as error:
        raise refusal(
            "no-scheduler",
            "No Dask scheduler answers at {address}: {error}",
            address=address,
            error=error,
        ) from error
