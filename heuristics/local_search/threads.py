"""Runs kernels side by side. They release the GIL, so plain threads scale."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Scalar = TypeVar("Scalar", bound=np.generic)

Parallel = Callable[[Sequence[Callable[[], Any]]], list[Any]]
"""Runs the tasks and returns their results in order."""


@contextmanager
def team(threads: int) -> Iterator[Parallel]:
    """A thread pool, as a `Parallel`. The calling thread takes the first task itself."""
    with ThreadPoolExecutor(max(threads - 1, 1), "obp-worker") as pool:

        def parallel(tasks: Sequence[Callable[[], Any]]) -> list[Any]:
            futures = [pool.submit(task) for task in tasks[1:]]
            return [tasks[0](), *(future.result() for future in futures)]

        yield parallel


def in_turn(tasks: Sequence[Callable[[], Any]]) -> list[Any]:
    """A `Parallel` for one thread."""
    return [task() for task in tasks]


def padded(array: NDArray[Scalar]) -> NDArray[Scalar]:
    """A copy on cache lines of its own. Threads that write next to each other slow each other."""
    return np.pad(array.ravel(), 16)[16:-16].reshape(array.shape)
