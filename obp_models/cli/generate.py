from pathlib import Path
from typing import Annotated

from typer import Argument

import obp_models as obp
from obp_core.generators.families import FAMILIES
from obp_models.cli.shared import options as shared
from obp_models.cli.shared.options import option
from obp_models.cli.shared.output import say

_DUE = "Due dates"


def generate(
    out: Annotated[Path, option("The JSON file to write.", None, "FILE")],
    family: Annotated[str, Argument(help=f"One of {', '.join(FAMILIES)}.")] = "henn",
    orders: Annotated[int, option("How many orders.", None, "N")] = 40,
    capacity: Annotated[float | None, option("By default, the family's.", None, "X")] = None,
    storage: Annotated[str, option("How articles are placed.", None, "random|abc")] = "random",
    depot: Annotated[str | None, option("By default, the family's.", None, "corner|centre")] = None,
    aisles: Annotated[int | None, option("By default, the family's.", None, "N")] = None,
    blocks: Annotated[int, option("Cut the aisles by middle cross aisles.", None, "N")] = 1,
    seed: shared.Seed = 0,
    pickers: Annotated[int | None, option("The pickers to draw due dates for.", _DUE, "N")] = None,
    mtcr: Annotated[float | None, option("Their tightness: 0.6 to 0.8.", _DUE, "X")] = None,
    routing: Annotated[str, option("The policy that times orders.", _DUE, "POLICY")] = "traversal",
) -> None:
    """Draw an instance of one of the papers' classes."""
    instance = obp.generate(
        family,
        orders,
        capacity=capacity,
        storage=storage,
        depot=depot,
        aisles=aisles,
        blocks=blocks,
        pickers=pickers,
        mtcr=mtcr,
        routing=routing,
        seed=seed,
    )
    obp.write_instance(instance, out)
    say(f"Wrote {len(instance.orders)} orders to {out}")
