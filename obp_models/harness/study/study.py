"""`study`: every formulation on every instance, with each solver, from a cold and a warm start."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

import msgspec

from obp_core.formats.documents import save
from obp_core.formats.files import FilePath
from obp_core.model.checks import whole
from obp_core.model.errors import unknown
from obp_models.api.answer import version_of
from obp_models.api.messages import each_message_once
from obp_models.api.methods import methods_for
from obp_models.harness.execution.campaign import Campaign, StageProgress, Workers
from obp_models.harness.execution.folder import (
    BOUNDS,
    RESULTS,
    VERSION,
    make_folder,
    noting_releases,
    read_folder,
    save_plan,
)
from obp_models.harness.execution.jobs import Jobs, Outcome
from obp_models.harness.inputs import settings
from obp_models.harness.inputs.methods import MethodOrName, pack_methods, split
from obp_models.harness.inputs.samples import Instances, gather
from obp_models.harness.output.page import Plot, write_report
from obp_models.harness.output.tables import Table, as_csv
from obp_models.harness.study import tables as study_tables
from obp_models.harness.study.design import Design
from obp_models.harness.study.findings import (
    BoundRow,
    StudyRow,
    Subject,
    findings,
)
from obp_models.milp.formulations import FORMULATIONS
from obp_models.solvers.choice import Solver
from obp_models.solvers.process import check_solver

if TYPE_CHECKING:
    from matplotlib.axes import Axes

logger = logging.getLogger("obp")

FORMAT = "obp-study"
_PLOTS = {
    "bounds": ("Bounds", "The LP relaxation, and the last bound of each solver and start."),
    "times": ("Times", "Without the time to build the model or to find the warm start."),
}


class _Plan(msgspec.Struct):
    format: str
    version: int
    settings: dict[str, str]
    subjects: list[Subject]


@dataclass(frozen=True)
class Study:
    """The results of `study`, and the tables and plots that follow from them.

    Printing it gives the tables as Markdown.

    Attributes:
        rows: One per solve of a model, with the fields of results.csv.
        bounds: For the min–max objective, one per instance and lower bound.
        settings: How the study was run, as text.
    """

    rows: tuple[StudyRow, ...] = field(repr=False)
    bounds: tuple[BoundRow, ...] = field(repr=False)
    settings: Mapping[str, str]

    @property
    def disagreements(self) -> list[StudyRow]:
        """The runs in which the printed model misstates the length of its own plan."""
        return [row for row in self.rows if row.disagreement]

    @property
    def contradictions(self) -> list[StudyRow | BoundRow]:
        """Whatever claims a valid bound that a verified plan beats."""
        rows: tuple[StudyRow | BoundRow, ...] = (*self.rows, *self.bounds)
        return [row for row in rows if row.contradiction]

    @property
    def failures(self) -> list[StudyRow]:
        """The runs that ended in an error."""
        return [row for row in self.rows if row.status == "failed"]

    @property
    def tables(self) -> list[Table]:
        """The models, their solves, the min–max bounds, the disagreements and the refusals."""
        tables = (
            study_tables.models(self.rows),
            study_tables.solves(self.rows),
            study_tables.minmax_bounds(self.bounds),
            study_tables.disagreements(self.rows),
            study_tables.skipped(self.rows),
        )
        return [table for table in tables if table.rows]

    def plot(self, kind: str, axes: Axes | None = None) -> Axes:
        """Draw one of the study's plots.

        Args:
            kind: `"bounds"` or `"times"`.
            axes: The Matplotlib axes to draw on. By default, those of a new figure.

        Returns:
            The axes.

        Raises:
            InputError: There is no such plot.
        """
        from obp_models.harness.study import plots as study_plots  # Matplotlib is slow to import

        if kind not in _PLOTS:
            raise unknown("plot", kind, _PLOTS)
        return (study_plots.bounds if kind == "bounds" else study_plots.times)(self.rows, axes)

    def write(self, folder: FilePath) -> None:
        """Write results.csv, bounds.csv, the summaries, the plots and report.html.

        Args:
            folder: Where they go. It is made if it does not exist.

        Raises:
            InputError: The folder cannot be written.
        """
        folder = make_folder(folder)
        save(as_csv(StudyRow, self.rows), folder / RESULTS)
        if self.bounds:
            save(as_csv(BoundRow, self.bounds), folder / BOUNDS)
        plots = (Plot(kind, *texts, partial(self.plot, kind)) for kind, texts in _PLOTS.items())
        runs = study_tables.details(self.rows), study_tables.failures(self.rows)
        alarms = [study_tables.contradictions(self.rows, self.bounds)]
        content: list[Table | Plot] = [*self.tables, *plots, *runs]
        write_report(folder, "Study of formulations", self.settings, alarms, content)

    def __str__(self) -> str:
        tables = (*self.tables, study_tables.contradictions(self.rows, self.bounds))
        return "\n".join(table.markdown() for table in tables if table.rows)


@each_message_once()
def study(
    instances: Instances,
    *,
    out: FilePath | None = None,
    objective: str = "distance",
    routing: str | Iterable[str] = "traversal",
    formulations: str | Iterable[str] | None = None,
    solvers: str | Iterable[str] = "highs",
    solver_options: Mapping[str, Any] | None = None,
    warm_start: MethodOrName | None = None,
    time_limit: float | None = 10.0,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    capacity: float | None = None,
    max_orders: int | None = None,
    max_volume: float | None = None,
    pickers: int | None = None,
    speed: float | None = None,
    pick_time: float | None = None,
    setup_time: float | None = None,
    read_options: Mapping[str, Any] | None = None,
    on_progress: Callable[[StageProgress], None] | None = None,
) -> Study:
    """Compare formulations: build, relax and solve each, with each solver, cold and warm.

    Every solve has one thread. A model that does not cover a policy, or would be too large, is
    listed as skipped. The same call on the same folder resumes where an earlier one stopped.

    Args:
        instances: Files, folders, the name of a data set, or instances, as for `compare`.
        out: The folder for the runs, tables, plots and report. Without one, nothing is kept.
        objective: One of `OBJECTIVES`.
        routing: One or more of `POLICIES`, as a list or joined by commas.
        formulations: Which of `FORMULATIONS[objective]` to study. By default, all.
        solvers: One or more solvers' names, as `solve` takes them.
        solver_options: Options in the solvers' own spelling. A key such as `"scip.limits/gap"`
            is for that solver alone.
        warm_start: The method whose plan starts the warm runs, or `"none"` for cold runs only.
            By default, the one that starts this objective's MILPs in `solve`.
        time_limit: Seconds for each solve, once the model is built.
        seed: Seeds the solvers and the warm start.
        workers: How many processes work at once. By default, one per core.
        scheduler: The address of a Dask scheduler, to use in place of local processes.
        retry_failed: Whether to repeat the runs that failed in an earlier call.
        capacity: The most weight on a cart, in place of the instances'.
        max_orders: The most orders on a cart, in place of the instances'.
        max_volume: The most volume on a cart, in place of the instances'.
        pickers: How many pickers work at once, for the objectives with a clock.
        speed: The length that a picker walks per minute.
        pick_time: Minutes per unit picked.
        setup_time: Minutes per batch.
        read_options: Further arguments of `read`, for instances that are given as files.
        on_progress: Called whenever a stage of the work has advanced.

    Returns:
        A `Study`, with one row per solve.

    Raises:
        InputError: An argument or an instance cannot be used, or a solver is not installed.

    Examples:
        >>> instance = obp.generate("henn", 6, capacity=45, seed=1)
        >>> found = obp.study(instance, formulations="strengthened,flow", warm_start="none")
        >>> [(row.formulation, row.status) for row in found.rows]
        [('strengthened', 'optimal'), ('flow', 'optimal')]
    """
    setting = settings.problem(
        objective, capacity, max_orders, max_volume, pickers, speed, pick_time, setup_time
    )
    known = FORMULATIONS[objective]
    design = Design(
        settings.chosen("formulation", known if formulations is None else formulations, known),
        _solvers(solvers, solver_options or {}),
        settings.seconds_of(time_limit),
        whole("the seed", seed, least=0),
    )
    routings, start = settings.routings_of(routing), warm_start or _usual_start(objective)
    starters, sources = ({}, {}) if start == "none" else pack_methods([start], {}, objective)
    samples = gather(instances, settings.reading(setting, read_options), objective=objective)
    setting = settings.checked(samples, setting)
    listed = {
        **setting,
        "instances": len(samples),
        "routing": routings,
        "solvers": [solver.name for solver in design.solvers],
        **{name: version_of(name) for s in design.solvers if (name := s.family.package)},
        "solver options": dict(solver_options or {}),
        "warm start": list(starters) or "none",
        "time limit": f"{design.seconds:g} s",
        "seed": seed,
        "read options": settings.given(**read_options or {}),
    }
    campaign = Campaign(out, Workers(workers, scheduler, 1, sources), retry_failed, on_progress)
    with closing(campaign):
        problems = [(s, {**setting, "routing": r}) for s, r in product(samples, routings)]
        subjects = design.laid_out(problems, starters, campaign)
        plan = _Plan(FORMAT, VERSION, settings.described(listed), subjects)
        found = _carried_out(plan, design.jobs, campaign)
        if out is not None:
            found.write(out)
    return found


def read_study(folder: FilePath) -> Study:
    """Read the study that a folder holds, as far as it has come.

    Args:
        folder: The `out` of an earlier call of `study`.

    Returns:
        The `Study`, with a row for each solve that has finished.

    Raises:
        InputError: The folder holds no study, or one of a later version of obp.
    """
    return _judged(*read_folder(folder, FORMAT, _Plan))


def _solvers(names: str | Iterable[str], options: Mapping[str, Any]) -> list[Solver]:
    """An option is for every solver, unless its key begins with one's name and a dot."""
    listed = list(split(names))
    own: dict[str, dict[str, Any]] = {
        name: {} for name in settings.chosen("solver", listed, listed)
    }
    for key, value in options.items():
        prefix, _, rest = key.partition(".")
        for name in [prefix] if prefix in own else own:
            own[name][rest if prefix in own else key] = value
    return [check_solver(Solver(name, given)) for name, given in own.items()]


def _usual_start(objective: str) -> str:
    """The heuristic that starts this objective's MILPs in `solve`."""
    milps = (m for name, m in methods_for(objective).items() if name.startswith("milp"))
    return next((method.warm_start for method in milps if method.warm_start), "search")


def _carried_out(plan: _Plan, jobs: Jobs, campaign: Campaign) -> Study:
    def save_so_far() -> None:
        save(as_csv(StudyRow, _judged(plan, campaign.outcomes).rows), campaign.folder / RESULTS)

    save_plan(campaign.folder, plan, _PLOTS)
    campaign.perform("solves", jobs.values(), save_so_far)
    for subject in plan.subjects:
        if subject.bounds and (error := campaign.outcomes[subject.bounds].error):
            logger.warning("No bounds for %s, %s: %s", subject.instance, subject.routing, error)
    found = _judged(plan, campaign.outcomes)
    study_tables.contradictions(found.rows, found.bounds).warn("CONTRADICTION")
    study_tables.failures(found.rows).warn("Failed")
    return found


def _judged(plan: _Plan, outcomes: Mapping[str, Outcome]) -> Study:
    found = [findings(subject, outcomes) for subject in plan.subjects]
    rows = tuple(row for some, _ in found for row in some)
    return Study(
        rows,
        tuple(row for _, some in found for row in some),
        noting_releases(plan.settings, outcomes),
    )
