"""Reads an instance in whichever format the file has."""

from pathlib import Path
from typing import Any

from obp_core.formats import instance_json
from obp_core.formats.benchmarks import albareda, foodmart, henn, hessler_irnich
from obp_core.formats.files import FilePath, decoded, read_bytes
from obp_core.formats.layout import Layout
from obp_core.formats.options import ReadOptions, read_options
from obp_core.formats.oversize import with_cart
from obp_core.formats.tables.order_lines import Export, read_export
from obp_core.formats.tables.sources import workbook
from obp_core.formats.tables.sources.opening import table_in
from obp_core.formats.tables.table import collector_paused
from obp_core.model.errors import InputError, located
from obp_core.model.instance import Instance
from obp_core.model.objectives import OBJECTIVE

_BENCHMARKS = (henn, albareda, hessler_irnich, foodmart)


def read(path: FilePath, **options: Any) -> Instance:
    """Read a table of order lines, a benchmark file or our JSON; the content tells which.

    For every format: `capacity`, `max_orders` and `max_volume`, which replace the file's limits,
    `oversize` and `encoding`. For Henn's files: `henn_geometry`, "published" (aisles 47 long, as
    for the published optima) or "paper" (46, with the depot on a stub of 0.5).

    For tables: `columns`, `sheet`, `decimal`, `dates`, `start`, `wave_by`, `locations`,
    `location_pattern`, `layout`, `aisle_spacing` and `slot_length`; see docs/own-data.md.
    """
    return read_instance(path, read_options(options))


@collector_paused()
def read_instance(path: FilePath, options: ReadOptions, objective: str = "distance") -> Instance:
    """Read the file for an objective. A wave needs no cart, as it brings a limit of its own."""
    needs_limit = not (objective in OBJECTIVE and OBJECTIVE[objective].is_wave)
    with located(path):
        content = _content(Path(path), options)
        if isinstance(content, Export):
            return content.with_cart(options, needs_limit)
        instance, own_limits = content
        if own_limits is None and needs_limit and not options.limits:
            raise InputError(
                "neither a settings file nor the file's name gives the capacity; pass --capacity"
            )
        return with_cart(instance, {**(own_limits or {}), **options.limits}, options.oversize)


def is_instance(text: str) -> bool:
    """Whether the text is a benchmark file or our JSON for an instance."""
    if instance_json.recognises(text):
        return f'"{instance_json.FORMAT}"' in text
    return any(kind.recognises(text) for kind in _BENCHMARKS)


def layout_of(path: FilePath, options: ReadOptions) -> Layout:
    """The geometry with which the file is read."""
    with located(path):
        content = _content(Path(path), options)
    if isinstance(content, Export):
        content.log_notes()
        return content.layout
    return Layout(content[0].warehouse, timing=content[0].timing)


def _content(file: Path, options: ReadOptions) -> Export | tuple[Instance, dict[str, float] | None]:
    """A table, or an instance without limits and the limits that its file should state."""
    data = read_bytes(file)
    text = "" if workbook.recognises(data) else decoded(data, options.encoding)
    found = next((kind for kind in (instance_json, *_BENCHMARKS) if kind.recognises(text)), None)
    if found is None:
        del text
        return read_export(table_in(data, options, options.sheet), options, file.stem)
    options.refuse_table_options()
    if found is instance_json:
        return instance_json.read(text)
    if found is henn:
        instance, capacity = henn.read(text, file, options.henn_geometry or "published")
        return instance, None if capacity is None else {"capacity": capacity}
    instance, capacity = found.read(text, file)
    return instance, {} if capacity is None else {"capacity": capacity}
