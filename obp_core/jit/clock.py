"""The clock for time limits: wall time without the time spent compiling."""

import time


class _Compilation:
    """Sums the time that the compiler has taken. Numba's lock keeps calls to one thread."""

    def __init__(self) -> None:
        self._depth = 0
        self._state: tuple[float, float | None] = (0.0, None)  # seconds so far, and since when

    def begin(self) -> None:
        self._depth += 1
        if self._depth == 1:
            self._state = (self._state[0], time.perf_counter())

    def end(self) -> None:
        self._depth -= 1
        seconds, since = self._state
        if self._depth == 0 and since is not None:
            self._state = (seconds + time.perf_counter() - since, None)

    def other_time(self) -> float:
        """Wall time less the time spent compiling, from an arbitrary origin."""
        seconds, since = self._state
        return (time.perf_counter() if since is None else since) - seconds


COMPILATION = _Compilation()


def now() -> float:
    """The time in seconds from an arbitrary origin. It stands still during compilation."""
    return COMPILATION.other_time()
