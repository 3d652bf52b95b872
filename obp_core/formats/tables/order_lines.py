"""From a table of order lines to an instance."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from obp_core.formats.layout import Layout
from obp_core.formats.options import ReadOptions
from obp_core.formats.oversize import with_cart
from obp_core.formats.tables import cells
from obp_core.formats.tables.places.locations import Locations
from obp_core.formats.tables.places.placing import (
    PLACE_ROLES,
    given_layout,
    read_places,
    roles_of_places,
)
from obp_core.formats.tables.roles.columns import Columns, assign, column_named, described, lacking
from obp_core.formats.tables.roles.headers import ROLES
from obp_core.formats.tables.table import Table
from obp_core.formats.tables.values.numbers import Numbers
from obp_core.formats.tables.values.times import Time, in_minutes, read_times
from obp_core.formats.tables.values.waves import read_waves
from obp_core.model.checks import tidy
from obp_core.model.errors import InputError, some
from obp_core.model.instance import Instance, check_order_count
from obp_core.model.orders import Line, Order

logger = logging.getLogger("obp")

_TEXT_ROLES = ("order", "aisle", "sku", "location")


@dataclass(frozen=True)
class Export:
    """A table's orders, as yet without a cart."""

    instance: Instance
    layout: Layout
    columns: Columns
    notes: list[str]

    def with_cart(self, options: ReadOptions, needs_limit: bool = True) -> Instance:
        if needs_limit and not options.limits:
            raise InputError(
                "a table does not say what a cart holds; pass --max-orders (totes), "
                "--capacity (units, or weight if there is such a column) or --max-volume"
            )
        if options.max_volume and not {"volume", "unit_volume"} & self.columns.keys():
            raise InputError("--max-volume needs volumes; name them with --columns volume=HEADER")
        instance = with_cart(self.instance, options.limits, options.oversize)
        self.log_notes()
        return instance

    def log_notes(self) -> None:
        for note in self.notes:
            logger.info("%s", note)


def read_export(table: Table, options: ReadOptions, name: str) -> Export:
    layout = given_layout(options)
    locations = None if options.locations is None else Locations.read(options.locations, options)
    columns = _columns(table, options, locations)
    if not table.rows:
        raise InputError("has a header but no rows, so there are no orders")
    ids = table.parsed(columns["order"], cells.name)
    check_order_count(len(set(ids)))
    numeric = [column for role, column in columns.items() if role not in _TEXT_ROLES]
    numbers = Numbers(table, numeric, options.decimal)

    skus: Sequence[Any] = [None] * len(ids)
    if "sku" in columns:
        skus = table.parsed(columns["sku"], cells.name if locations else cells.optional_name)
    if locations:
        places, layout = locations.join(table, columns["sku"], skus, layout)
    else:
        places, layout = read_places(table, columns, numbers, layout, options)
    quantities = [1] * len(ids)
    if "quantity" in columns:
        column = columns["quantity"]
        quantities = table.converted(numbers.column(column), column, _quantity)
    weights = _measures("weight", columns, numbers, quantities) or [None] * len(ids)
    volumes = _measures("volume", columns, numbers, quantities) or [0.0] * len(ids)
    times = read_times(table, columns, numbers, options)
    waves = [""] * len(ids)
    if options.wave_by is not None:
        waves = read_waves(table, column_named(table.header, options.wave_by), ids)
    table.raise_faults()
    assert layout is not None  # or every row would have a fault

    fields = places.aisles, places.depths, quantities, weights, volumes, skus, places.labels
    lines: dict[str, list[Line]] = {}
    for order, line in zip(ids, map(cache(Line), *fields), strict=True):
        lines.setdefault(order, []).append(line)
    wave_of = dict(zip(ids, waves, strict=True))
    minutes = _order_times(table, ids, times, wave_of, options) if times or options.start else {}
    orders = [Order(order, own, *minutes.get(order, ())) for order, own in lines.items()]
    wave_of = wave_of if options.wave_by else {}
    instance = Instance(layout.warehouse, orders, timing=layout.timing, name=name, wave_of=wave_of)
    summary = f"Read {len(ids):,} lines of {len(orders):,} orders. {_said(table, columns)}"
    return Export(instance, layout, columns, [summary, *table.notes])


def _columns(table: Table, options: ReadOptions, locations: Locations | None) -> Columns:
    roles = [role for role in ROLES if role not in PLACE_ROLES]
    if locations:
        columns = assign(table.header, locations.named_in(table)[0], roles)
    else:
        columns = assign(table.header, options.named_columns, roles + roles_of_places(options))
    for role in ("order", "sku") if locations else ("order",):
        if role not in columns:
            raise lacking(role, table.header, columns)
    return columns


def _said(table: Table, columns: Columns) -> str:
    sentences = [f"Columns: {described(table.header, columns)}."]
    if "quantity" not in columns:
        sentences.append("Each line is one unit.")
    for role in ("weight", "volume"):
        if role in columns:
            sentences.append(f"A {role} is that of its whole line (else use the role unit_{role}).")
    return " ".join(sentences)


def _quantity(number: float) -> int:
    if number < 1 or not number.is_integer():
        raise InputError(f"the quantity {number:g} is not a whole number of at least 1")
    return int(number)


def _measures(role: str, columns: Columns, numbers: Numbers, quantities: list[int]) -> list[Any]:
    """Each line's weight or volume; nothing without such a column."""
    if f"unit_{role}" in columns:
        pairs = zip(numbers.column(columns[f"unit_{role}"]), quantities, strict=True)
        return [tidy((each or 0.0) * (quantity or 0)) for each, quantity in pairs]
    return numbers.column(columns[role]) if role in columns else []


def _order_times(
    table: Table,
    ids: Sequence[str],
    times: dict[str, list[Time]],
    wave_of: dict[str, str],
    options: ReadOptions,
) -> dict[str, tuple[float | None, float | None]]:
    """Each order's due and release time. Every wave has a clock of its own."""
    due = _one_to_an_order(ids, times.get("due", []), "due")
    release = _one_to_an_order(ids, times.get("release", []), "release")
    members: dict[str, list[str]] = {}
    for order, wave in wave_of.items():
        members.setdefault(wave, []).append(order)
    minutes: dict[str, tuple[float | None, float | None]] = {}
    for at, (wave, orders) in enumerate(members.items()):
        own = [due.get(order) for order in orders], [release.get(order) for order in orders]
        dues, releases, note = in_minutes(*own, options)
        minutes.update(zip(orders, zip(dues, releases, strict=True), strict=True))
        if note and at == 0:
            table.notes.append(
                f"In wave {wave}, and likewise in the others: {note}" if wave else note
            )
    return minutes


def _one_to_an_order(ids: Sequence[str], times: Sequence[Any], role: str) -> dict[str, Time]:
    """An order is due when its first line is, and released when its last line is."""
    strictest, word = (min, "earliest") if role == "due" else (max, "latest")
    chosen: dict[str, Any] = {}
    differing = {}
    for order, time in zip(ids, times, strict=False):
        if time is not None and chosen.setdefault(order, time) != time:
            chosen[order] = differing[order] = strictest(chosen[order], time)
    if differing:
        message = "The lines of orders %s differ in their %s times; the %s holds."
        logger.warning(message, some(list(differing)), role, word)
    return chosen
