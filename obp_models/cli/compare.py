from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import obp_models as obp
from obp_core.model.errors import InputError
from obp_models.cli.shared import options as shared
from obp_models.cli.shared.groups import grouped
from obp_models.cli.shared.options import OUTPUT, STOP, option
from obp_models.cli.shared.output import complain, print_table, progress_bar, say
from obp_models.cli.shared.reading import Reading

if TYPE_CHECKING:
    from obp_models.harness.execution.campaign import StageProgress
    from obp_models.harness.output.tables import Table

_WHERE, _GAPS = "Where to run", "Gaps"

Files = Annotated[
    list[Path],
    typer.Argument(help="Instances, folders to search, or benchmark sets such as henn/abc1."),
]
Out = Annotated[Path, option("The folder for results; the same one resumes.", OUTPUT, "DIR")]
Routings = Annotated[str, option("Policies, separated by commas.", None, "A,B")]
Workers = Annotated[int | None, option("Runs at once; by default, all cores.", _WHERE, "N")]
Scheduler = Annotated[str | None, option("A Dask cluster's scheduler.", _WHERE, "ADDRESS")]
RetryFailed = Annotated[
    bool, option("Repeat the runs that failed in DIR.", OUTPUT, None, "--retry-failed")
]


@grouped
def compare(
    files: Files,
    methods: Annotated[
        str, option("Names or module:function, each optionally as LABEL=NAME.", None, "A,B")
    ],
    out: Out,
    reading: Reading,
    objective: shared.Objective = "distance",
    routing: Routings = "traversal",
    seeds: Annotated[int, option("Runs of each method, with seeds from 0.", None, "N")] = 1,
    param: Annotated[
        list[str] | None, option("A parameter; may be repeated.", None, "METHOD.KEY=VALUE")
    ] = None,
    time_limit: shared.TimeLimit = 10.0,
    iterations: shared.Iterations = None,
    reference: Annotated[
        Path | None,
        option("Best-known distances; a benchmark set brings its own.", _GAPS, "FILE.csv"),
    ] = None,
    bound_time_limit: Annotated[
        float, option("For a root bound where no method gave one; 0 skips it.", STOP, "SECONDS")
    ] = 10.0,
    target_gap: Annotated[
        float, option("The time-to-target plot's gap, as a fraction.", _GAPS, "X")
    ] = 0.01,
    workers: Workers = None,
    scheduler: Scheduler = None,
    threads: Annotated[int, option("Threads of each run.", _WHERE, "N")] = 1,
    retry_failed: RetryFailed = False,
    pickers: shared.Pickers = None,
    speed: shared.Speed = None,
    pick_time: shared.PickTime = None,
    setup_time: shared.SetupTime = None,
) -> None:
    """Compare methods on many instances. Exit 1 on a contradiction, or if every run fails."""
    with watched(out) as show:
        comparison = obp.compare(
            files,
            methods,
            out=out,
            objective=objective,
            routing=routing,
            seeds=seeds,
            params=_by_method(shared.key_values("--param", param)),
            time_limit=time_limit,
            iterations=iterations,
            threads=threads,
            reference=reference,
            bound_time_limit=bound_time_limit,
            target_gap=target_gap,
            workers=workers,
            scheduler=scheduler,
            retry_failed=retry_failed,
            pickers=pickers,
            speed=speed,
            pick_time=pick_time,
            setup_time=setup_time,
            read_options=reading.beyond_limits,
            on_progress=show,
            **reading.limits,
        )
    overall, classes, *tests = comparison.tables
    print_tables(
        [classes, *tests, overall] if len(classes.rows) > len(overall.rows) else [*tests, overall]
    )
    conclude(out, len(comparison.rows), len(comparison.failures), len(comparison.contradictions))


def _by_method(values: dict[str, str]) -> dict[str, dict[str, str]]:
    params: dict[str, dict[str, str]] = {}
    for name, value in values.items():
        method, _, key = name.rpartition(".")
        if not method:
            raise InputError(f"--param takes METHOD.KEY=VALUE here, but {name!r} names no method")
        params.setdefault(method, {})[key] = value
    return params


def print_tables(tables: Iterable[Table]) -> None:
    for table in tables:
        if table.rows:
            say(table.title)
            print_table(table.header, table.rows)
            say(f"{table.note}\n" if table.note else "")


def conclude(out: Path, runs: int, failures: int, contradictions: int) -> None:
    """Print the last line of `compare` or `study`, and set the exit code."""
    say(f"Runs: {runs}, failed: {failures}. The report is {out / 'report.html'}")
    if contradictions:
        complain(f"CONTRADICTION of a proven value in {contradictions} of the runs; see the report")
    elif failures == runs:
        complain("every run failed")
    if contradictions or failures == runs:
        raise typer.Exit(1)


@contextmanager
def watched(out: Path) -> Iterator[Callable[[StageProgress], None]]:
    """Show a progress bar if stderr is a terminal, and say how to resume after Ctrl-C."""
    try:
        with progress_bar("reading") as show:
            yield lambda state: show(*state)
    except KeyboardInterrupt:
        complain(f"interrupted; {out} keeps the finished runs, and the same command resumes")
        raise typer.Exit(130) from None
