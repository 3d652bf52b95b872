"""A site's geometry as a TOML file that people edit."""

import json
import re
import tomllib
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from obp_core.formats.code_pages import saved_text
from obp_core.formats.files import FilePath, read_bytes
from obp_core.formats.limits import MAX_LAYOUT_BYTES, MAX_NESTING, at_most
from obp_core.model.checks import finite, positive, tidy
from obp_core.model.errors import InputError, located, unknown
from obp_core.model.instance import Timing
from obp_core.model.warehouse import Aisle, Warehouse

FORMAT, VERSION = "obp-layout", 1

_MEASURES = ("length", "depot_x", "stub", "slot_length", "slot_offset")
_TIMING = {
    "speed": (48, "length walked per minute"),
    "pick_time": (0.2, "minutes per unit"),
    "setup_time": (3, "minutes per batch"),
}


@dataclass(frozen=True)
class Layout:
    warehouse: Warehouse
    slot_length: float | None = None
    slot_offset: float = 0.0
    timing: Timing = field(default_factory=Timing)

    def depth_of(self, slot: float) -> float:
        return tidy(self.slot_offset + slot * (self.slot_length or 1.0))


def read_layout(path: FilePath) -> Layout:
    with located(path):
        stored = _parsed(saved_text(read_bytes(Path(path), MAX_LAYOUT_BYTES), None))
        if (stored.pop("format", FORMAT), str(stored.pop("version", VERSION))) != (FORMAT, "1"):
            raise InputError(f"this release reads version {VERSION} of {FORMAT}, and no other")
        places, timing = _section(stored, "aisles"), _section(stored, "timing")
        timing |= {key: stored.pop(key) for key in _TIMING if key in stored}
        for key in stored.keys() - _MEASURES:
            raise unknown("key", key, [*_MEASURES, "aisles", "timing"])
        for key in timing.keys() - _TIMING:
            raise unknown("timing", key, _TIMING)
        for key in places.keys() & {*_MEASURES, *_TIMING}:
            raise InputError(f"{key} stands among the aisles; move it above [aisles]")
        if not places:
            raise InputError("lacks its [aisles], each on a line such as A1 = 0")
        if missing := [key for key in ("length", "depot_x") if key not in stored]:
            raise InputError(f"lacks {' and '.join(missing)}, above [aisles]")
        measures = {key: _number(key, value) for key, value in stored.items()}
        aisles = [Aisle(name.strip(), _number(f"aisle {name!r}", x)) for name, x in places.items()]
        slot_length = measures.pop("slot_length", None)
        slot_offset = measures.pop("slot_offset", 0.0)
        return Layout(
            Warehouse(aisles, cross_aisles=(), depot_links=(), **measures),
            None if slot_length is None else positive("slot_length", slot_length),
            slot_offset,
            Timing(**{key: _number(key, value) for key, value in timing.items()}),
        )


def _parsed(text: str) -> dict[str, Any]:
    # Word processors and web pages bring their own spaces and quotes.
    text = unicodedata.normalize("NFC", text).translate({0xA0: " ", 0x201C: '"', 0x201D: '"'})
    dotted = (part.partition("#")[0].count(".") for part in re.split("[=,\n]", text))
    at_most(MAX_NESTING, max(dotted), "levels of nesting")
    try:
        return {key.lower(): value for key, value in tomllib.loads(text).items()}
    except RecursionError:
        raise InputError("is nested too deeply") from None
    except ValueError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
        hint = ""
        if re.search(r"=\s*-?\d+,\d", line):
            hint = "; write numbers with a decimal point"
        elif re.match(r"[^\"'=]*[^\w\s\"'=-][^=]*=|[^\"'=]*\w\s+\w[^=]*=", line, re.ASCII):
            hint = "; put a name with spaces or accents in quotes"
        place = f"line {found[1]}: {line[:60]!r} " if found else ""
        raise InputError(f"{place}is not valid TOML: {error}{hint}") from None


def _section(stored: dict[str, Any], name: str) -> dict[str, Any]:
    section = stored.pop(name, {})
    if not isinstance(section, dict):
        raise InputError(f"{name} must be a table: [{name}], then one `name = number` to a line")
    return section


def _number(name: str, value: object) -> float:
    if isinstance(value, dict):
        raise InputError(f"{name} must be a number; put a name with a point in quotes")
    if isinstance(value, str) and re.fullmatch(r"\s*-?\d+(\.\d+)?\s*", value):
        value = float(value)
    return finite(name, value)


def layout_text(layout: Layout) -> str:
    """The layout as a commented file."""
    warehouse = layout.warehouse
    lines = [
        "# One block of parallel aisles. Correct the measures, then pass this file as --layout.",
        "# Use one unit throughout, such as metres.",
        f'format = "{FORMAT}"',
        f"version = {VERSION}",
        "",
        "# From the centre line of the front cross aisle to that of the back one.",
        f"length = {warehouse.length!r}",
        "",
        "# Where tours begin and end: the x, and the way from there to the front cross aisle.",
        f"depot_x = {warehouse.depot_x!r}",
        f"stub = {warehouse.stub!r}",
        "",
        "# Slot n lies slot_offset + n * slot_length from the front cross aisle.",
        f"slot_length = {layout.slot_length or 1.0!r}",
        f"slot_offset = {layout.slot_offset!r}",
        "",
        "# For plans with a timetable. Where a value is left out, the objective's default holds.",
        "[timing]",
    ]
    for key, (example, meaning) in _TIMING.items():
        value = getattr(layout.timing, key)
        setting = f"# {key} = {example}" if value is None else f"{key} = {value!r}"
        lines.append(f"{setting}  # {meaning}")
    lines += ["", "# Each aisle's name, and the x of its centre line.", "[aisles]"]
    lines += (f"{_key(aisle.name)} = {aisle.x!r}" for aisle in warehouse.aisles)
    return "\n".join(lines) + "\n"


def _key(name: str) -> str:
    if re.fullmatch(r"[\w-]+", name, re.ASCII):
        return name
    quoted = json.dumps(name, ensure_ascii=False)
    return "".join(c if c.isprintable() and c not in "“”" else f"\\U{ord(c):08x}" for c in quoted)
