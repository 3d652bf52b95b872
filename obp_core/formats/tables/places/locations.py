"""Joins a table of the SKUs' places to the order lines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from obp_core.formats.files import FilePath, read_bytes
from obp_core.formats.layout import Layout
from obp_core.formats.options import ReadOptions
from obp_core.formats.tables.cells import text_of
from obp_core.formats.tables.places.placing import PLACE_ROLES, Places, read_places, roles_of_places
from obp_core.formats.tables.roles.columns import assign, columns_named, described, lacking
from obp_core.formats.tables.sources.opening import table_in
from obp_core.formats.tables.table import Table
from obp_core.formats.tables.values.numbers import Numbers
from obp_core.model.errors import InputError, located


@dataclass
class Locations:
    path: FilePath
    table: Table
    options: ReadOptions

    @classmethod
    def read(cls, path: FilePath, options: ReadOptions) -> "Locations":
        with located(path):
            return cls(path, table_in(read_bytes(Path(path)), options), options)

    def named_in(self, orders: Table) -> tuple[dict[str, str], dict[str, str]]:
        """What --columns says of the order lines, and of this table. Both have a SKU."""
        named = self.options.named_columns
        theirs = {role: name for role, name in named.items() if role not in PLACE_ROLES}
        own = {role: name for role, name in named.items() if role in PLACE_ROLES}
        if "sku" in named and columns_named(self.table.header, named["sku"]):
            own["sku"] = named["sku"]
            if not columns_named(orders.header, named["sku"]):
                del theirs["sku"]
        return theirs, own

    def join(
        self, orders: Table, column: int, skus: Sequence[str], layout: Layout | None
    ) -> tuple[Places, Layout | None]:
        """The place of each order line. Rows of SKUs that nobody ordered are not looked at."""
        with located(self.path):
            row_of, places, layout = self._places(set(skus), self.named_in(orders)[1], layout)
        orders.notes += self.table.notes

        def find(sku: str) -> int:
            if sku not in row_of:
                raise InputError(f"SKU {sku!r} is not in {self.path}")
            return row_of[sku]

        rows = orders.converted(skus, column, find)
        joined = ([None if row is None else values[row] for row in rows] for values in places)
        return Places._make(joined), layout

    def _places(
        self, ordered: set[str], named: Mapping[str, str], layout: Layout | None
    ) -> tuple[dict[str, int], Places, Layout | None]:
        table = self.table
        columns = assign(table.header, named, ["sku", *roles_of_places(self.options)])
        if "sku" not in columns:
            raise lacking("sku", table.header, columns)
        table.notes.append(f"Columns of {self.path}: {described(table.header, columns)}.")
        every = [text_of(cell) for cell in table.cells(columns["sku"])]
        kept = [row for row, sku in enumerate(every) if sku in ordered]
        table.rows = [table.rows[row] for row in kept]
        table.numbers = [table.numbers[row] for row in kept]
        along = [columns[role] for role in ("depth", "slot") if role in columns]
        numbers = Numbers(table, along, self.options.decimal)
        places, layout = read_places(table, columns, numbers, layout, self.options)
        row_of: dict[str, int] = {}
        for row, sku in enumerate(every[row] for row in kept):
            first = row_of.setdefault(sku, row)
            if any(values[first] != values[row] for values in (places.aisles, places.depths)):
                other = f"{table.unit} {table.numbers[first]}"
                table.fault(row, None, f"SKU {sku!r} has another place on {other}; keep one")
        table.raise_faults()
        return row_of, places, layout
