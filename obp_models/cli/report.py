from pathlib import Path
from typing import Annotated

from obp_core.model.errors import InputError
from obp_models.cli.shared import options as shared
from obp_models.cli.shared.groups import grouped
from obp_models.cli.shared.options import OUTPUT, option
from obp_models.cli.shared.output import say
from obp_models.cli.shared.reading import Source
from obp_models.cli.shared.saving import Output
from obp_models.cli.verify import verified


@grouped
def report(
    source: Source,
    solution: shared.SolutionFile,
    out: Annotated[
        Path | None,
        option(
            "By default, the solution's name with .html.", OUTPUT, "FILE.html", "--out", "--report"
        ),
    ] = None,
    pick_list: shared.PickList = None,
) -> None:
    """Make a page with routes and pick lists of a saved solution. Exit 1 if it has a fault."""
    source, instance, result = verified(source, solution)
    output = Output(report=out or solution.with_suffix(".html"), pick_list=pick_list)
    output.check([*source.files, solution])
    if failures := output.save(instance, result):
        raise InputError("; ".join(failures.values()))
    say(f"Wrote {output.report}" + (f" and {pick_list}" if pick_list else ""))
