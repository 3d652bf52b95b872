from pathlib import Path
from typing import Annotated

import obp_models as obp
from obp_models.cli.shared import options as shared
from obp_models.cli.shared.groups import grouped
from obp_models.cli.shared.output import say
from obp_models.cli.shared.reading import Source


@grouped
def export(
    source: Source,
    out: Annotated[Path, shared.option("The file to write, ending in .lp or .mps.", None, "FILE")],
    objective: shared.Objective = "distance",
    routing: shared.Routing = "traversal",
    formulation: shared.Formulation = None,
    pickers: shared.Pickers = None,
    speed: shared.Speed = None,
    pick_time: shared.PickTime = None,
    setup_time: shared.SetupTime = None,
) -> None:
    """Write an instance's MILP for another solver."""
    from obp_core.formats.files import check_writable
    from obp_models.api.modelling import model_format

    model_format(out)
    check_writable(out, source.files)
    instance = source.read(objective)
    model = obp.build_model(
        instance,
        objective=objective,
        routing=routing,
        formulation=formulation,
        pickers=pickers,
        speed=speed,
        pick_time=pick_time,
        setup_time=setup_time,
        **source.limits,
    )
    obp.write_model(model, out)
    say(f"Wrote {model.nvariables()} variables and {model.nconstraints()} rows to {out}")
