"""Runs kernels side by side. They release the GIL, so plain threads scale."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Scalar = TypeVar("Scalar", bound=np.generic)

Together = Callable[[Sequence[Callable[[], Any]]], list[Any]]
"""Runs the tasks at once and returns their results in order."""


@contextmanager
def team(threads: int) -> Iterator[Together]:
    """The calling thread takes the first task itself."""
    with ThreadPoolExecutor(max(threads - 1, 1), "obp-worker") as pool:

        def together(tasks: Sequence[Callable[[], Any]]) -> list[Any]:
            futures = [pool.submit(task) for task in tasks[1:]]
            return [tasks[0](), *(future.result() for future in futures)]

        yield together


def in_turn(tasks: Sequence[Callable[[], Any]]) -> list[Any]:
    """A `Together` for one thread."""
    return [task() for task in tasks]


def apart(array: NDArray[Scalar]) -> NDArray[Scalar]:
    """A copy on cache lines of its own. Threads that write next to each other slow each other."""
    return np.pad(array.ravel(), 16)[16:-16].reshape(array.shape)
