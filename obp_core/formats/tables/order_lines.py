"""From a table of order lines to an instance, step by step."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from obp_core.formats.layout import Layout
from obp_core.formats.options import ReadOptions
from obp_core.formats.oversize import with_cart
from obp_core.formats.tables import cells
from obp_core.formats.tables.assembly import Goods, assemble, settle_unplaced
from obp_core.formats.tables.locations.joining import Found, Locations
from obp_core.formats.tables.locations.stock import STOCK_ROLES
from obp_core.formats.tables.places.placing import (
    PLACE_ROLES,
    given_layout,
    read_places,
    roles_of_places,
)
from obp_core.formats.tables.roles.columns import (
    assign,
    column_named,
    described,
    lacking,
    refuse_data_as_header,
)
from obp_core.formats.tables.roles.measures import refuse_misread_measure, refuse_unnamed_weight
from obp_core.formats.tables.roles.quantity import review_quantity
from obp_core.formats.tables.roles.review import add_details, review_places, review_sku
from obp_core.formats.tables.rows.continuation import fill_down
from obp_core.formats.tables.rows.non_lines import leave_out_non_lines
from obp_core.formats.tables.rows.selection import refuse_closed_rows, select
from obp_core.formats.tables.table import Columns, Table
from obp_core.formats.tables.values.goods import read_measures, read_quantities, read_units
from obp_core.formats.tables.values.numbers import Numbers
from obp_core.formats.tables.values.order_times import order_times
from obp_core.formats.tables.values.waves import read_waves
from obp_core.formats.tables.vocabulary import ROLES
from obp_core.model.errors import InputError
from obp_core.model.instance import Instance, check_order_count
from obp_core.model.orders import LeftOut, Order
from obp_core.model.result import left_out_by_reason

logger = logging.getLogger("obp")

_LIMIT_OF = {"weight": "capacity", "volume": "max_volume"}


@dataclass(frozen=True)
class Export:
    """A table's orders, as yet without a cart, and what there is to say about reading them."""

    instance: Instance
    layout: Layout
    has_volumes: bool
    notes: list[str]
    warnings: list[str]

    def with_cart(self, options: ReadOptions, needs_limit: bool = True) -> Instance:
        """The instance with the limits that the options give."""
        if needs_limit and not options.limits:
            raise InputError(
                "a table does not say what a cart holds; pass --max-orders (totes), "
                "--capacity (units, or weight if there is such a column) or --max-volume"
            )
        if options.max_volume and not self.has_volumes:
            raise InputError("--max-volume needs volumes; name them with --columns volume=HEADER")
        instance = with_cart(self.instance, options.limits, options.oversize)
        self.log_notes()
        return instance

    def log_notes(self) -> None:
        """Say which columns were used, what was assumed and what was left out."""
        for note in self.notes:
            logger.info("%s", note)
        for warning in self.warnings:
            logger.warning("%s", warning)


def read_export(
    table: Table, options: ReadOptions, name: str, needed_times: Collection[str] = ()
) -> Export:
    """Read the orders of a table.

    Args:
        table: The order lines under their header.
        options: How to read them.
        name: The instance's name.
        needed_times: Which of the roles `due` and `release` the run depends on.

    Raises:
        InputError: If a row cannot be used, or a doubt could change the plan.
    """
    layout, locations = given_layout(options), None
    if options.locations is not None:
        locations = Locations(options.locations, table, options)
        options = locations.order_options
    columns = _columns_by_header(table, options, needed_times)
    spoken_for = _keep_lines(table, columns, options)
    _review(table, columns, options, spoken_for)
    if locations:
        locations.join(columns)

    ids = table.parsed(columns["order"], cells.name)
    check_order_count(len(set(ids)))
    numbers = Numbers(table, columns, options.decimal)
    quantities = read_quantities(table, columns, numbers)
    places: Sequence[Found]
    if locations:
        places, layout = locations.places(ids, quantities, layout)
    else:
        places, layout = read_places(table, columns, numbers, layout, options)
    weights, volumes = (
        _measures(role, table, columns, numbers, quantities, locations, options, spoken_for)
        for role in _LIMIT_OF
    )
    nothing = [None] * len(ids)
    skus = table.parsed(columns["sku"], cells.optional_name) if "sku" in columns else nothing
    units = read_units(table, columns, quantities)
    waves = [""] * len(ids)
    if options.wave_by is not None:
        waves = read_waves(table, column_named(table.header, options.wave_by), ids)
    settle_unplaced(table, places, options.unplaced)

    goods = Goods(quantities, weights or nothing, volumes or [0.0] * len(ids), skus, units)
    lines, unplaced, left_out = assemble(table, columns, ids, places, goods, options.unplaced)
    if not lines or layout is None:
        raise _nothing_to_route(left_out)
    wave_of = {
        order: wave
        for order, wave in zip(ids, waves, strict=True)
        if wave is not None and order in lines
    }
    minutes = order_times(table, columns, numbers, ids, wave_of, options, needed_times)
    orders = [
        Order(order, own, *minutes.get(order, (None, None)), unplaced.get(order, ()))
        for order, own in lines.items()
    ]
    instance = Instance(
        layout.warehouse,
        orders,
        timing=layout.timing,
        name=name,
        wave_of=wave_of if options.wave_by else {},
        left_out=left_out,
        caveats=locations.caveats if locations else (),
    )
    if locations:
        locations.report()
    notes = [_summary(table, columns, spoken_for, instance), *table.notes]
    warnings = [*table.warnings, *(f"Not routed: {text}." for text in left_out_by_reason(left_out))]
    return Export(instance, layout, volumes is not None, notes, warnings)


def _columns_by_header(table: Table, options: ReadOptions, needed: Collection[str]) -> Columns:
    refuse_data_as_header(table)
    roles = [role for role in ROLES if role not in (*PLACE_ROLES, *STOCK_ROLES)]
    roles += roles_of_places(options) if options.locations is None else ["location"]
    columns = assign(table, options.named_columns, roles, needed)
    if "order" not in columns:
        raise lacking("order", table.header, columns)
    if not table.rows:
        raise InputError("has a header but no rows, so there are no orders")
    return columns


def _keep_lines(table: Table, columns: Columns, options: ReadOptions) -> set[int]:
    """Remove the rows that are not to be picked. Return the columns that options refer to."""
    leave_out_non_lines(table, columns)
    fill_down(table, columns)
    table.remove_left_out()
    spoken_for = select(table, options.where or ())
    table.remove_left_out()
    if not table.rows:
        raise _nothing_to_route([LeftOut(n, why) for n, (why, _) in sorted(table.left_out.items())])
    if options.wave_by is not None:
        spoken_for.add(column_named(table.header, options.wave_by))
    return spoken_for


def _review(table: Table, columns: Columns, options: ReadOptions, spoken_for: set[int]) -> None:
    """Check the roles against the values, and stop where an unused column could change the plan."""
    named = options.named_columns
    if options.locations is None:
        review_places(table, columns, named)
    if "sku" not in named:
        review_sku(table, columns)
    if options.locations is None:
        add_details(table, columns, named)
    if "quantity" not in named:
        review_quantity(table, columns, spoken_for)
    refuse_closed_rows(table, columns, spoken_for)


def _measures(
    role: str,
    table: Table,
    columns: Columns,
    numbers: Numbers,
    quantities: list[Any],
    locations: Locations | None,
    options: ReadOptions,
    spoken_for: Collection[int],
) -> list[Any] | None:
    """Each line's weight or volume, from its own table or else from that of the locations."""
    is_limited = _LIMIT_OF[role] in options.limits
    is_in_doubt = is_limited and not {role, f"unit_{role}"} & options.named_columns.keys()
    if is_in_doubt and role in columns:
        refuse_misread_measure(table, columns, role)
    measures = read_measures(role, columns, numbers, quantities)
    if measures is None and locations:
        measures = locations.measures(role, quantities, is_limited)
    if measures is None and is_in_doubt and role == "weight":
        refuse_unnamed_weight(table, columns, spoken_for)
    return measures


def _nothing_to_route(left_out: Sequence[LeftOut]) -> InputError:
    return InputError(f"no line is left to route; {'; '.join(left_out_by_reason(left_out))}")


def _summary(
    table: Table, columns: Columns, spoken_for: Collection[int], instance: Instance
) -> str:
    count = sum(len(order.lines) + len(order.unplaced) for order in instance.orders)
    sentences = [
        f"Read {count:,} lines of {len(instance.orders):,} orders.",
        f"Columns: {described(table.header, columns, spoken_for)}",
    ]
    if "quantity" not in columns:
        sentences.append("Each line is one unit.")
    for role in (role for role in _LIMIT_OF if role in columns):
        sentences.append(f"A {role} is that of its whole line (else use the role unit_{role}).")
    return " ".join(sentences)
