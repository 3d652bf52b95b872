from pathlib import Path
from typing import Annotated

import obp_models as obp
from obp_models.cli.shared.groups import grouped
from obp_models.cli.shared.options import option
from obp_models.cli.shared.output import say
from obp_models.cli.shared.reading import Source


@grouped
def convert(
    source: Source, out: Annotated[Path, option("The JSON file to write.", None, "FILE")]
) -> None:
    """Save an instance in obp's own JSON format."""
    from obp_core.formats.files import check_writable

    check_writable(out, source.files)
    instance = source.read(objective=None)
    obp.write_instance(instance, out)
    say(f"Wrote {len(instance.orders)} orders to {out}")
