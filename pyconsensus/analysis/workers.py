"""Spreading work over the cores or a Dask cluster, with the same numbers for any number of them."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import cache
from typing import Any, TypeVar

from pyconsensus.support import checks
from pyconsensus.support.errors import InputError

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
    function: Callable[[Item], Result], items: Sequence[Item], jobs: int, scheduler: str | None
) -> Iterator[Result]:
    """The function's result for each item, in their order.

    Args:
        jobs: The number of processes; -1 for one on each core, once the work proves long.
        scheduler: The address of a Dask scheduler, whose workers then do the work.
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
        parallel = joblib.Parallel(
            -1 if scheduler else jobs, return_as="generator", max_nbytes=None
        )
        yield from parallel(joblib.delayed(_in_one_thread)(function, item) for item in items[done:])


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. In the clone, run: pip install ".[cluster]"'
        ) from None
    try:
        return Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
