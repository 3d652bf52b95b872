"""The table of benchmark sets, with their credit and how each is made from published files."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from obp_models.data import best_known
from obp_models.data.best_known import Files, Row
from obp_models.data.registry import Source, sources

_WAHLEN_GSCHWIND = "Wahlen and Gschwind (2023), doi:10.1287/trsc.2023.1198"
_MUTER = "Muter and Öncan (2015), in Heßler and Irnich's format"


@dataclass(frozen=True)
class Recipe:
    """How one set is made."""

    description: str
    authors: str
    registry: str
    instances: str | None
    """A pattern that matches one file of each instance."""
    convert: Callable[[Files], Files] = dict
    tables: tuple[str, ...] = ()
    """The published result tables from which `values` reads the best-known values."""
    values: Callable[[Iterable[str], Files], Iterable[Row]] | None = None
    values_by: str | None = None

    @property
    def file_sources(self) -> list[Source]:
        return sources(self.registry)

    @property
    def table_sources(self) -> list[Source]:
        return [source for source in sources("results") if source.name in self.tables]

    @property
    def credit(self) -> str:
        """Whose work the set is, and who hosts the copy."""
        addresses = (source.address for source in self.file_sources + self.table_sources)
        hosts = dict.fromkeys("/".join(["github.com", *a.split("/")[:2]]) for a in addresses)
        lines = [f"The set is by {self.authors.removesuffix('.')}."]
        lines += [f"The best-known values are by {self.values_by}."] if self.values_by else []
        lines.append(f"The public copies are in {' and '.join(hosts)}.")
        lines.append("They are for research, under their sources' terms. Please cite the authors.")
        return "\n".join(lines)


def _with_longer_ends(files: Files) -> Files:
    """Muter's files with 1.5 between the end cells and the cross aisles, as in the result tables.

    The published files say 1. With that, every tour would be shorter than the proven optima.
    """
    ends = re.compile(rb"(DISTANCE_(?:TOP|BOTTOM)_TO_CELL : )1(?=\s)")
    return {name: ends.sub(rb"\g<1>1.5", content) for name, content in files.items()}


def _with_large_carts(files: Files) -> Files:
    """Muter's orders, which are the same at each capacity, at the capacities 60 and 72."""
    large = {}
    for name, content in _with_longer_ends(files).items():
        for capacity in (60, 72) if "_24_" in name else ():
            renamed = name.replace("_24_", f"_{capacity}_")
            large[renamed] = content.replace(name.encode(), renamed.encode()).replace(
                b"PICKER_CAPACITY : 24", b"PICKER_CAPACITY : %d" % capacity
            )
    return large


RECIPES = {
    "henn": Recipe(
        "20 to 100 orders, capacity 30 to 75",
        "Henn and Wäscher (2012)",
        registry="henn",
        instances="*/*-*.txt",
        tables=tuple(best_known.HENN_TABLES.values()),
        values=best_known.henn_values,
        values_by=_WAHLEN_GSCHWIND,
    ),
    "muter": Recipe(
        "20 to 100 orders, capacity 24 to 48",
        f"{_MUTER}; obp changes the end distances from 1 to 1.5",
        registry="muter",
        instances="*_*.txt",
        convert=_with_longer_ends,
        tables=(best_known.MUTER_TABLE,),
        values=best_known.muter_values,
        values_by=_WAHLEN_GSCHWIND,
    ),
    "muter-large": Recipe(
        "Muter's orders, capacity 60 and 72",
        f"{_MUTER}; obp sets the end distances and capacities of Wahlen and Gschwind",
        registry="muter",
        instances="*_*.txt",
        convert=_with_large_carts,
        tables=(best_known.MUTER_LARGE_TABLE,),
        values=best_known.muter_values,
        values_by=_WAHLEN_GSCHWIND,
    ),
    "albareda": Recipe(
        "Four warehouses, 50 to 250 orders",
        "Albareda-Sambola, Alonso-Ayuso, Molina and Simón de Blas (2009)",
        registry="albareda",
        instances="*/*/*pedido*.txt",
    ),
    "foodmart": Recipe(
        "Two blocks, 5 to 2,000 orders",
        "Valle, Beasley and da Cunha (2017), in the format of Briant et al.",
        registry="foodmart",
        instances="instances_*.txt",
        tables=(best_known.FOODMART_TABLE,),
        values=best_known.foodmart_values,
        values_by="Wahlen (2026), Table B.15, doi:10.1016/j.ejor.2025.08.055",
    ),
    "arrivals": Recipe(
        "Arrival times for henn and albareda",
        "Gil-Borrás, Pardo, Alonso-Ayuso and Duarte",
        registry="arrivals",
        instances=None,
    ),
}
