from contextlib import nullcontext
from typing import Annotated

import obp_models as obp
from obp_models.api.methods import METHODS
from obp_models.cli.shared import options as shared
from obp_models.cli.shared.groups import grouped
from obp_models.cli.shared.options import MODEL, STOP, option
from obp_models.cli.shared.output import live_progress
from obp_models.cli.shared.reading import Source
from obp_models.cli.shared.saving import Output
from obp_models.solvers.choice import SOLVERS

_NAMES = ", ".join(dict.fromkeys(method.name for method in METHODS if method.objective != "online"))


@grouped
def solve(
    source: Source,
    output: Output,
    objective: shared.Objective = "distance",
    routing: shared.Routing = "traversal",
    method: Annotated[str, option(f"{_NAMES}, or module:function.", None, "NAME")] = "auto",
    param: shared.Params = None,
    warm_start: Annotated[
        str | None, option("The plan to start from.", None, "METHOD|FILE|none")
    ] = None,
    seed: shared.Seed = 0,
    threads: Annotated[int | None, option("By default, all cores.", None, "N")] = None,
    time_limit: shared.TimeLimit = 10.0,
    iterations: shared.Iterations = None,
    no_improvement: Annotated[
        int | None, option("Iterations without a better plan.", STOP, "N")
    ] = None,
    target: Annotated[float | None, option("A value that is good enough.", STOP, "X")] = None,
    pickers: shared.Pickers = None,
    speed: shared.Speed = None,
    pick_time: shared.PickTime = None,
    setup_time: shared.SetupTime = None,
    solver: Annotated[
        str | None, option(f"{', '.join(SOLVERS)}, or another that Pyomo drives.", MODEL, "NAME")
    ] = None,
    solver_option: shared.SolverOptions = None,
    solver_log: Annotated[
        bool, option("Show the solver's log on stderr.", MODEL, None, "--solver-log")
    ] = False,
    formulation: shared.Formulation = None,
) -> None:
    """Batch the orders of a table or an instance."""
    output.check(source.files)
    instance = source.read(objective)
    with nullcontext() if solver_log else live_progress() as show:
        result = obp.solve(
            instance,
            objective=objective,
            routing=routing,
            method=method,
            params=shared.key_values("--param", param),
            time_limit=time_limit,
            iterations=iterations,
            no_improvement=no_improvement,
            target=target,
            seed=seed,
            threads=threads,
            pickers=pickers,
            speed=speed,
            pick_time=pick_time,
            setup_time=setup_time,
            solver=solver,
            solver_options=shared.key_values("--solver-option", solver_option),
            solver_log=solver_log,
            formulation=formulation,
            warm_start=warm_start,
            on_progress=show,
            **source.limits,
        )
    output.deliver(instance, source.recorded_in(result))
