"""Which wave each row is in."""

from collections.abc import Sequence

from obp_core.formats.tables import cells
from obp_core.formats.tables.table import Table
from obp_core.formats.tables.values.moments import day_in


def read_waves(table: Table, column: int, orders: Sequence[str]) -> list[str]:
    """Rows with the same value make a wave. Time stamps, which hardly repeat, go by their day."""
    spelling: dict[str, str] = {}
    waves = [
        name and spelling.setdefault(name.casefold(), name)
        for name in table.parsed(column, cells.name)
    ]
    how = "value"
    if 2 * len(spelling) > len(set(orders)):
        days = {name: day_in(name) for name in spelling.values()}
        if all(days.values()):
            waves, how = [name and days[name] for name in waves], "day"
    first: dict[str, int] = {}
    for row, (order, wave) in enumerate(zip(orders, waves, strict=True)):
        if order and wave and wave != waves[first.setdefault(order, row)]:
            other = f"{waves[first[order]]!r} on {table.unit} {table.numbers[first[order]]}"
            table.fault(row, column, f"order {order!r} is in wave {wave!r}, but in {other}")
    table.notes.append(f"Waves: {len(set(waves))}, one for each {how} of {table.header[column]}.")
    return waves
