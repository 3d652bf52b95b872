"""Divides --columns and --where between the order lines and the table of locations."""

from collections.abc import Sequence
from dataclasses import replace

from obp_core.formats.options import ReadOptions
from obp_core.formats.tables.locations.stock import STOCK_ROLES
from obp_core.formats.tables.places.addresses import PLACE_ROLES
from obp_core.formats.tables.roles.columns import columns_named

MEASURES = ("weight", "unit_weight", "volume", "unit_volume")

_OF_BOTH = ("sku", "location", *MEASURES)


def divided(
    options: ReadOptions, own: Sequence[str], theirs: Sequence[str]
) -> tuple[ReadOptions, ReadOptions]:
    """The options for the locations and for the order lines, given the header of each.

    A role that both tables can have goes to whichever has the named column.
    """
    own_roles, their_roles = {}, {}
    for role, name in options.named_columns.items():
        is_own = role in (*PLACE_ROLES, *STOCK_ROLES)
        is_theirs = not is_own
        if role in _OF_BOTH and (
            not name or columns_named(own, name) or columns_named(theirs, name)
        ):
            is_own, is_theirs = (not name or bool(columns_named(h, name)) for h in (own, theirs))
        if is_own:
            own_roles[role] = name
        if is_theirs:
            their_roles[role] = name
    where = options.where or ()
    own_where = [
        condition
        for condition in where
        if columns_named(own, condition.column) and not columns_named(theirs, condition.column)
    ]
    their_where = [condition for condition in where if condition not in own_where]
    return (
        replace(options, columns=own_roles, where=own_where),
        replace(options, columns=their_roles, where=their_where),
    )
