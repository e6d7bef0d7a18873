"""How long work reports its progress.

Work enters itself in `RUNNING`, so nothing need be passed down to a loop that can be long. A front
end may look at that list from another thread.
"""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")

Progress = Callable[[int, int], None]
"""Is told the work that is done, and the work in all."""


@dataclass(eq=False)
class Task:
    """Work in progress. To call it is to report the work that is done, and the work in all."""

    description: str
    done: int = 0
    total: int = 0

    def __call__(self, done: int, total: int) -> None:
        self.done, self.total = done, total


RUNNING: list[Task] = []
"""The tasks of this process, with the outermost first."""


@contextmanager
def task(description: str) -> Iterator[Progress]:
    """A task that runs until the block ends."""
    RUNNING.append(new := Task(description))
    try:
        yield new
    finally:
        RUNNING.remove(new)


def steps(items: Collection[Item], description: str) -> Iterator[Item]:
    """The items, each of which is one step of a task."""
    with task(description) as progress:
        for done, item in enumerate(items):
            progress(done, len(items))
            yield item
