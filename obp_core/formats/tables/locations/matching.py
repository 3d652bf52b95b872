"""Matches the SKUs or bins of two tables, which may spell them in different ways."""

import re
from collections.abc import Collection, Iterable

from obp_core.formats.tables.table import Table


def loose(name: str) -> str:
    """The name without case and without the zeros that lead its numbers."""
    return re.sub(r"(?<![^\W_])0+(?=\w)", "", re.sub(r"^(\d+)\.0$", r"\1", name.casefold()))


def matches(wanted: Iterable[str], known: Collection[str]) -> dict[str, list[str]]:
    """For each wanted name: itself if it is known, or else all that differ only loosely."""
    found = {name: [name] if name in known else [] for name in wanted}
    if missing := [name for name, own in found.items() if not own]:
        spellings: dict[str, list[str]] = {}
        for name in sorted(known):
            spellings.setdefault(loose(name), []).append(name)
        found |= {name: spellings.get(loose(name), []) for name in missing}
    return found


def column_with(table: Table, columns: Iterable[int], names: Collection[str]) -> int | None:
    """The one of the columns that holds most of the names, if any holds half."""
    wanted = {loose(name) for name in list(names)[:1000] if name}
    counts = {at: len(wanted & set(map(loose, table.distinct(at)))) for at in columns}
    best = max(counts, key=counts.__getitem__, default=None)
    return best if best is not None and 2 * counts[best] >= len(wanted) > 0 else None
