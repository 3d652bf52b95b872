"""Our own format for results: the JSON answer."""

from pathlib import Path
from typing import Any

import msgspec
from msgspec import UNSET, UnsetType

from obp_core.formats.documents import decode, encode, save
from obp_core.formats.files import FilePath, read_text
from obp_core.formats.json_values import json_entries
from obp_core.model.checks import whole
from obp_core.model.errors import located, unknown
from obp_core.model.instance import Timing
from obp_core.model.objectives import OBJECTIVE
from obp_core.model.result import Progress, Result, Status
from obp_core.model.solution import Batch, Completion, Solution
from obp_core.routing.policies import policy_named

FORMAT, VERSION = "obp-solution", 1


class _Batch(msgspec.Struct, kw_only=True, omit_defaults=True):
    orders: tuple[str, ...]
    load: float
    distance: float
    picker: int | None = None
    start: float | None = None
    end: float | None = None
    route: tuple[tuple[float, float], ...]
    picks: tuple[tuple[str, int], ...] = ()


class _Order(msgspec.Struct, omit_defaults=True):
    id: str
    completion: float
    due: float | None = None
    release: float | None = None
    lateness: float | None = None
    tardiness: float | None = None
    turnover: float | None = None


class _Answer(msgspec.Struct, kw_only=True):
    format: str
    version: int
    status: Status
    objective: float
    lower_bound: float | None = None
    gap: float | None = None
    runtime: float = 0.0
    method: str = ""
    routing: str
    minimises: str = "distance"
    pickers: int | UnsetType = UNSET
    timing: Timing | UnsetType = UNSET
    late_orders: int | UnsetType = UNSET
    completion_time: float | UnsetType = UNSET
    max_turnover: float | UnsetType = UNSET
    mean_turnover: float | UnsetType = UNSET
    batches: list[_Batch]
    orders: list[_Order] | UnsetType = UNSET
    trace: list[tuple[float, float | None, float | None]] = []
    statistics: dict[str, Any] = {}
    options: dict[str, Any] = {}
    versions: dict[str, str] = {}


def result_json(result: Result) -> str:
    """The JSON answer as text."""
    answer = _Answer(
        format=FORMAT,
        version=VERSION,
        status=result.status,
        objective=result.objective,
        lower_bound=result.lower_bound,
        gap=result.gap,
        runtime=result.runtime,
        method=result.method,
        routing=result.solution.routing,
        batches=msgspec.convert(result.solution.batches, list[_Batch], from_attributes=True),
        trace=[(*point,) for point in result.trace],
        statistics=json_entries(result.statistics, "statistics"),
        options=json_entries(result.options, "options"),
        versions=dict(result.versions),
    )
    _add_times(answer, result.solution)
    return encode(answer)


def _add_times(answer: _Answer, solution: Solution) -> None:
    answer.minimises = solution.objective
    answer.pickers, answer.timing = solution.pickers or UNSET, solution.timing or UNSET
    is_online = OBJECTIVE[solution.objective].is_online
    if solution.orders:
        answer.orders = msgspec.convert(solution.orders, list[_Order], from_attributes=True)
        for order in answer.orders:
            order.turnover = order.turnover if is_online else None
            order.tardiness = None if order.due is None else order.tardiness
    if any(order.due is not None for order in solution.orders):
        answer.late_orders = solution.late_orders
    if is_online:
        answer.completion_time = solution.completion_time
        answer.max_turnover, answer.mean_turnover = solution.max_turnover, solution.mean_turnover


def write_result(result: Result, path: FilePath) -> None:
    """Save the JSON answer. An existing file is replaced only by a complete one."""
    save(result_json(result), path)


def read_result(path: FilePath) -> Result:
    """Read a saved result. Its claims are not checked here; `verify` does that."""
    with located(path):
        return result_from_json(read_text(Path(path)))


def result_from_json(text: str) -> Result:
    answer = decode(text, FORMAT, VERSION, _Answer)
    if answer.minimises not in OBJECTIVE:
        raise unknown("objective", answer.minimises, OBJECTIVE)
    solution = Solution(
        batches=tuple(Batch(**msgspec.structs.asdict(batch)) for batch in answer.batches),
        routing=policy_named(answer.routing),
        objective=answer.minimises,
        pickers=None if answer.pickers is UNSET else whole("pickers", answer.pickers),
        timing=answer.timing or None,
        orders=tuple(Completion(o.id, o.completion, o.due, o.release) for o in answer.orders or ()),
    )
    return Result(
        status=answer.status,
        objective=answer.objective,
        lower_bound=answer.lower_bound,
        runtime=answer.runtime,
        method=answer.method,
        solution=solution,
        trace=tuple(Progress(*point) for point in answer.trace),
        statistics=answer.statistics,
        options=answer.options,
        versions=answer.versions,
    )
