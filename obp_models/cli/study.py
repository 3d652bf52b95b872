from typing import Annotated

import obp_models as obp
from obp_models.cli import compare as many
from obp_models.cli.shared import options as shared
from obp_models.cli.shared.groups import grouped
from obp_models.cli.shared.options import MODEL, STOP, option
from obp_models.cli.shared.reading import Reading


@grouped
def study(
    files: many.Files,
    out: many.Out,
    reading: Reading,
    objective: shared.Objective = "distance",
    routing: many.Routings = "traversal",
    seed: shared.Seed = 0,
    formulations: Annotated[
        str | None, option("By default, all of the objective's.", MODEL, "A,B")
    ] = None,
    solvers: Annotated[str, option("Any that obp solve takes.", MODEL, "A,B")] = "highs",
    solver_option: shared.SolverOptions = None,
    warm_start: Annotated[
        str | None, option("The method that gives the warm runs their plan.", MODEL, "METHOD|none")
    ] = None,
    time_limit: Annotated[float, option("For each solve, once built.", STOP, "SECONDS")] = 10.0,
    workers: many.Workers = None,
    scheduler: many.Scheduler = None,
    retry_failed: many.RetryFailed = False,
    pickers: shared.Pickers = None,
    speed: shared.Speed = None,
    pick_time: shared.PickTime = None,
    setup_time: shared.SetupTime = None,
) -> None:
    """Compare the formulations: their sizes, bounds and times, with and without a warm start."""
    with many.watched(out) as show:
        found = obp.study(
            files,
            out=out,
            objective=objective,
            routing=routing,
            formulations=formulations,
            solvers=solvers,
            solver_options=shared.key_values("--solver-option", solver_option),
            warm_start=warm_start,
            time_limit=time_limit,
            seed=seed,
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
    many.print_tables(found.tables)
    many.conclude(out, len(found.rows), len(found.failures), len(found.contradictions))
