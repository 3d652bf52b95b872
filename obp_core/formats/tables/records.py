"""Order lines that are already in Python."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, is_dataclass
from typing import Any

from obp_core.formats.options import read_options
from obp_core.formats.tables.cells import cell_of
from obp_core.formats.tables.order_lines import read_export
from obp_core.formats.tables.table import Table
from obp_core.model.collector import collector_paused
from obp_core.model.errors import InputError
from obp_core.model.instance import Instance


@collector_paused()
def from_records(records: Any, *, name: str = "", **options: Any) -> Instance:
    """Make an instance of order lines that are already in Python.

    Args:
        records: One record to an order line: dicts, named tuples or dataclasses, or a pandas or
            Polars DataFrame. Their keys are read like the headers of a table.
        name: The instance's name.
        **options: The options of `read`. At least one limit of the cart is needed.

    Returns:
        The instance.

    Raises:
        InputError: If a record cannot be used. The message counts the records from 1.

    Examples:
        >>> lines = [{"order": "7", "bin": "A-03-1"}, {"order": "8", "bin": "B-11-2"}]
        >>> len(obp.from_records(lines, max_orders=4).orders)
        2
    """
    checked = read_options(options)
    header, rows = _header_and_rows(records)
    numbered = enumerate(([cell_of(value) for value in row] for row in rows), 1)
    table = Table.under((0, [str(key) for key in header]), numbered, "record")
    return read_export(table, checked, name).with_cart(checked)


def _header_and_rows(records: Any) -> tuple[Iterable[Any], Iterable[Iterable[Any]]]:
    if hasattr(records, "itertuples"):  # pandas
        frame = records.reset_index() if any(records.index.names) else records
        return frame.columns, frame.itertuples(index=False, name=None)
    if hasattr(records, "iter_rows"):  # Polars
        return records.columns, records.iter_rows()
    if isinstance(records, str | bytes | Mapping) or not isinstance(records, Iterable):
        raise InputError(f"expected records or a DataFrame, not a {type(records).__name__}")
    mappings = [_mapping(record) for record in records]
    if not mappings:
        raise InputError("there are no orders")
    header = dict.fromkeys(key for mapping in mappings for key in mapping)
    return header, (map(mapping.get, header) for mapping in mappings)


def _mapping(record: Any) -> Mapping[Any, Any]:
    if is_dataclass(record) and not isinstance(record, type):
        return asdict(record)
    fields = record._asdict() if hasattr(record, "_asdict") else record
    if not isinstance(fields, Mapping):
        raise InputError(f"a record must name its values, as a dict does, but one is {record!r}")
    return fields
