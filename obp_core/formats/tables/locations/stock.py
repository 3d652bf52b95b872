"""Reads each SKU's bins from the table of locations: what they hold, and which are reserves."""

import math
from collections.abc import Collection, Mapping, Sequence

from obp_core.formats.options import ReadOptions
from obp_core.formats.tables.locations.bins import Bin
from obp_core.formats.tables.places.addresses import NoPlace
from obp_core.formats.tables.places.placing import Place
from obp_core.formats.tables.roles.columns import candidates, typed, unused
from obp_core.formats.tables.roles.evidence import numbers_in
from obp_core.formats.tables.roles.quantity import is_unknown
from obp_core.formats.tables.rows.selection import refuse_closed_rows
from obp_core.formats.tables.table import Columns, Table
from obp_core.formats.tables.values.numbers import Numbers
from obp_core.formats.tables.vocabulary import hints_at, is_word, mentions, ranks_of
from obp_core.model.errors import InputError, some

STOCK_ROLES = ("stock", "bin_type")


def read_bins(
    table: Table,
    columns: Columns,
    places: Sequence[Place | NoPlace],
    rows_of: Mapping[str, Sequence[int]],
    options: ReadOptions,
    spoken_for: Collection[int],
) -> dict[str, list[Bin]]:
    """Each SKU's bins. Rows of the same bin, such as those of two lots, add up."""
    has_choice = any(len({places[row] for row in rows}) > 1 for rows in rows_of.values())
    named = options.named_columns
    reserves = [False] * len(places)
    if has_choice:
        refuse_closed_rows(
            table, {r: at for r, at in columns.items() if r not in ("bin_type", "zone")}, spoken_for
        )
        reserves = _reserves(table, columns, named)
        if "stock" not in columns and "stock" not in named:
            _find_stock(table, columns, spoken_for)
    else:
        columns.pop("bin_type", None)
    stocks = [math.inf] * len(places)
    if "stock" in columns:
        numbers = Numbers(table, columns, options.decimal)
        stated = numbers.signed(columns["stock"], empty=0.0)
        if has_choice or "stock" in named or not table.faults:
            table.raise_faults()
            stocks = stated
        else:  # without a choice, the stock serves only for a warning
            table.faults.clear()
            del columns["stock"]
    by_first_row: dict[int, dict[Place, Bin]] = {}
    for rows in rows_of.values():  # two spellings of a SKU share its bins
        if rows[0] not in by_first_row:
            bins = by_first_row[rows[0]] = {}
            for row in rows:
                if isinstance(place := places[row], Place):
                    bins.setdefault(place, Bin(place, 0.0, reserves[row])).stock += stocks[row]
    return {sku: list(by_first_row[rows[0]].values()) for sku, rows in rows_of.items()}


def _find_stock(table: Table, columns: Columns, spoken_for: Collection[int]) -> None:
    """Here a plain quantity is the stock. Any other column of numbers may be, so obp asks."""
    header = table.header
    free = [at for at in unused(header, columns)[:200] if at not in spoken_for]
    numeric = [at for at in free if numbers_in(table, at) is not None]
    usual = [at for at in candidates(header, "quantity", columns) if at in numeric]
    likely = [
        at for at in numeric if hints_at("stock", header[at]) or mentions("quantity", header[at])
    ]
    if len(usual) == 1:
        columns["stock"] = usual[0]
    elif names := [header[at] for at in likely or numeric if likely or is_unknown(header[at])]:
        raise InputError(
            f"some SKUs lie in several bins, and {some(names)} may be what each holds; choose with "
            f"{typed('stock', names[0])}, or take every bin to hold enough with --columns stock="
        )
    else:
        table.notes.append("There is no stock column, so every bin is taken to hold enough.")


def _reserves(table: Table, columns: Columns, named: Mapping[str, str]) -> list[bool]:
    """Whether each row is a reserve, by the bins' type or by any column that has such words."""
    stated = columns.get("bin_type")
    others = [] if "bin_type" in named else [columns.get("zone"), *unused(table.header, columns)]
    for at in (at for at in (stated, *others[:200]) if at is not None):
        texts = table.texts(at)
        if kinds := _reserve_values(table.header[at], set(texts)):
            columns["bin_type"] = at
            table.notes.append(
                f"Bins with {some(sorted(kinds))} in {table.header[at]!r} are reserves."
            )
            return [text in kinds for text in texts]
    if stated is not None and len(values := set(table.texts(stated))) > 1:
        name = table.header[stated]
        table.warnings.append(
            f"obp cannot tell which of {some(sorted(values))} in {name!r} are reserves, so all "
            "bins count alike; --where leaves some out."
        )
    columns.pop("bin_type", None)
    return [False] * len(table.rows)


def _reserve_values(name: str, values: set[str]) -> set[str]:
    """The values that mark a reserve; none unless some others do not."""
    if not 1 < len(values) <= 12:
        return set()
    noes = {value for value in values if not value or is_word("no", value)}
    kinds = {v for v in values if mentions("reserve", v) and not mentions("pick_face", v)}
    if not kinds and any(mentions("pick_face", value) for value in values):
        kinds = {value for value in values if not mentions("pick_face", value)}
    if not kinds and len(values - noes) == 1:  # a flag, such as `Primary`
        kinds = (
            noes
            if mentions("pick_face", name)
            else values - noes
            if is_word("reserve", name)
            else set()
        )
    if (
        not kinds
        and {value.upper() for value in values} == {"P", "R"}
        and "bin_type" in ranks_of(name)
    ):
        kinds = values & {"R", "r"}
    return kinds if kinds != values else set()
