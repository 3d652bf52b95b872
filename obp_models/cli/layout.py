from pathlib import Path
from typing import Annotated

from obp_models.cli.shared.groups import grouped
from obp_models.cli.shared.options import option
from obp_models.cli.shared.output import say
from obp_models.cli.shared.reading import Source


@grouped
def layout(
    source: Source,
    out: Annotated[Path | None, option("By default, it is printed.", None, "FILE.toml")] = None,
) -> None:
    """Write the geometry that obp assumes for a table, as a file to edit for --layout."""
    from obp_core.formats.documents import save
    from obp_core.formats.files import check_writable
    from obp_core.formats.layout import layout_text
    from obp_core.formats.reading import layout_of

    if out is not None:
        check_writable(out, source.files)
    found = layout_of(source.file, source.options)
    if out is None:
        print(layout_text(found), end="")
    else:
        save(layout_text(found), out)
        say(f"Wrote {len(found.warehouse.aisles)} aisles to {out}; edit it and pass it as --layout")
