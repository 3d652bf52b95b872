import obp_models as obp
from obp_core.model.objectives import OBJECTIVE
from obp_models.cli.shared import options as shared
from obp_models.cli.shared.groups import grouped
from obp_models.cli.shared.output import print_table
from obp_models.cli.shared.reading import Source


@grouped
def bounds(
    source: Source,
    objective: shared.Objective = "distance",
    routing: shared.Routing = "traversal",
    pickers: shared.Pickers = None,
    speed: shared.Speed = None,
    pick_time: shared.PickTime = None,
    setup_time: shared.SetupTime = None,
    time_limit: shared.TimeLimit = 10.0,
) -> None:
    """Print an instance's lower bounds side by side."""
    problem = obp.make_problem(
        source.read(objective),
        objective=objective,
        routing=routing,
        pickers=pickers,
        speed=speed,
        pick_time=pick_time,
        setup_time=setup_time,
        **source.limits,
    )
    if OBJECTIVE[objective].is_wave:
        values = obp.minmax_bounds(problem, time_limit)
    else:
        values = {
            "simple": obp.simple_bound(problem),
            "root LP": obp.root_bound(problem, time_limit),
        }
    print_table(
        ("bound", "value"), ((n, "-" if v is None else f"{v:.8g}") for n, v in values.items())
    )
