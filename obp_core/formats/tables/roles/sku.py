"""Chooses the SKU column. Its header may as well stand for the line's number."""

from obp_core.formats.tables.roles.columns import typed, unused
from obp_core.formats.tables.roles.evidence import determines, numbers_lines, place_texts
from obp_core.formats.tables.table import Columns, Table
from obp_core.formats.tables.vocabulary import ranks_of, words_of
from obp_core.model.errors import InputError


def review_sku(table: Table, columns: Columns) -> None:
    """Take the likeliest SKU column that does not number the lines, as SAP's `Item` does."""
    header = table.header
    columns.pop("sku", None)
    found = [at for at in unused(header, columns) if "sku" in ranks_of(header[at])]

    def likelihood(at: int) -> tuple[int, bool, bool, bool]:
        words = words_of(header[at])
        return ranks_of(header[at])["sku"], "sku" not in words, "name" in words, len(words) == 1

    for at in sorted(found, key=likelihood):
        others = [table.sample(other) for other in found if other != at] or place_texts(
            table, columns
        )
        is_in_doubt = (
            not determines(table.sample(at), zip(*others, strict=True)) if others else False
        )
        if not (is_in_doubt and numbers_lines(table, columns, at)):
            columns["sku"] = at
            return
    if found:
        raise InputError(
            f"{header[found[0]]!r} numbers the lines of each order, so it is no SKU; name that "
            f"with --columns sku=HEADER, do without by --columns sku=, or insist with "
            f"{typed('sku', header[found[0]])}"
        )
