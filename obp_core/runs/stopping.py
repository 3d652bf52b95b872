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
    """Stop after so many iterations without a better plan."""

    iterations: int

    def __call__(self, run: RunState) -> bool:
        return run.idle_iterations >= self.iterations


@dataclass(frozen=True)
class TargetValue:
    """Stop at a plan that is at least this good."""

    value: float

    def __call__(self, run: RunState) -> bool:
        return run.objective <= self.value + 1e-9 * abs(self.value)
