"""Stopping rules: callables that look at a run and say whether it should end."""

from dataclasses import dataclass
from typing import Protocol


class RunState(Protocol):
    """What a rule may look at."""

    @property
    def elapsed(self) -> float: ...
    @property
    def iterations(self) -> int: ...
    @property
    def idle_iterations(self) -> int: ...
    @property
    def objective(self) -> float: ...


class StoppingRule(Protocol):
    def __call__(self, run: RunState, /) -> bool: ...


@dataclass(frozen=True)
class NoImprovement:
    """A stopping rule that ends a search once it no longer finds better plans.

    Args:
        iterations: How many iterations in a row may pass without a better plan.

    Examples:
        >>> instance = obp.generate("henn", 12, seed=1)
        >>> result = obp.solve(instance, method="search", stop=[obp.NoImprovement(500)])
    """

    iterations: int

    def __call__(self, run: RunState) -> bool:
        return run.idle_iterations >= self.iterations


@dataclass(frozen=True)
class TargetValue:
    """A stopping rule that ends a search at a plan that is good enough.

    Args:
        value: The highest objective value that is good enough.
    """

    value: float

    def __call__(self, run: RunState) -> bool:
        return run.objective <= self.value + 1e-9 * abs(self.value)
