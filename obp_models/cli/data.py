"""`obp data list` and `obp data get`."""

import sys
from typing import Annotated

import typer

import obp_models as obp
from obp_core.model.errors import unknown
from obp_models.cli.shared.options import option
from obp_models.cli.shared.output import complain, print_table, printable, progress_bar, say

data = typer.Typer(help="List and download the public benchmark sets.", no_args_is_help=True)


@data.command("list")
def list_sets() -> None:
    """List the sets, and say which of them are on this machine."""
    from obp_models.data.catalogue import RECIPES
    from obp_models.data.sets import data_cache, is_cached, users_copy

    rows = []
    for name, recipe in RECIPES.items():
        size = sum(source.size for source in recipe.file_sources + recipe.table_sources)
        here = "OBP_DATA" if users_copy(name) else "cache" if is_cached(name) else "no"
        values = "yes" if recipe.values else "no"
        rows.append((name, recipe.description, f"{size / 1e6:.2f}", values, here))
    print_table(("name", "content", "MB", "best known", "here"), rows)
    say(f"\nThe cache is {data_cache()}\n`obp data get NAME` downloads a set and gives its credit.")


@data.command()
def get(
    names: Annotated[list[str], typer.Argument(help="Sets from `obp data list`, or `all`.")],
    mirror: Annotated[
        str | None,
        option("A source in place of GitHub; by default, OBP_DATA_MIRROR.", None, "URL|DIR"),
    ] = None,
) -> None:
    """Download sets into the cache, and print their folders. Their credit goes to stderr."""
    for name in names:
        if name not in (*obp.DATA_SETS, "all"):
            raise unknown("data set", name, (*obp.DATA_SETS, "all"))
    for name in obp.DATA_SETS if "all" in names else names:
        _get(name, mirror)


def _get(name: str, mirror: str | None) -> None:
    try:
        with progress_bar(name) as show:
            found = obp.get_data(
                name, mirror=mirror, on_progress=lambda done, total: show(name, done, total)
            )
    except KeyboardInterrupt:
        complain("interrupted; the files that arrived are kept, and the same command resumes")
        raise typer.Exit(130) from None
    count = f"{len(found.instances)} instances" if found.instances else "ready"
    table = f", with best-known values in {found.best_known}" if found.best_known else ""
    print(printable(f"{name}: {count}{table}\n{found.credit}"), file=sys.stderr)
    say(found.folder)
