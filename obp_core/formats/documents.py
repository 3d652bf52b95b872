"""What our JSON formats share: a name, a version, and errors that name the place."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any, TypeVar

import msgspec

from obp_core.formats.files import FilePath, replacing, require_unicode
from obp_core.formats.limits import MAX_CELLS, MAX_JSON_CONTAINERS, at_most
from obp_core.model.errors import InputError

Document = TypeVar("Document", bound=msgspec.Struct)


def decode(text: str, name: str, version: int, schema: type[Document]) -> Document:
    at_most(MAX_JSON_CONTAINERS, text.count("{") + text.count("["), "objects and lists")
    at_most(MAX_CELLS, text.count(","), "values")
    try:
        data = json.loads(require_unicode(text), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        is_cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        hint = "; the file may be cut off" if is_cut else ""
        raise InputError(f"line {error.lineno}: invalid JSON: {error.msg}{hint}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except ValueError as error:
        raise InputError(str(error)) from None

    found = data.get("format") if isinstance(data, dict) else None
    if found != name:
        raise InputError(f'expected JSON with "format": "{name}", but the format is {found!r}')
    if type(data.get("version")) is not int:
        raise InputError(f'"version" must be a whole number such as {version}, without quotes')
    if data["version"] != version:
        raise InputError(
            f"this release reads version {version} of {name}, but the file has version "
            f"{data['version']}; a later version needs a later obp"
        )
    try:
        return msgspec.convert(data, schema)
    except (msgspec.ValidationError, UnicodeError) as error:
        raise InputError(str(error)) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {repeated!r} appears twice in one object")
    return fields


def encode(document: msgspec.Struct) -> str:
    """JSON with one order or batch to a line, in ASCII so that any terminal can carry it."""
    fields: Mapping[str, Any] = msgspec.to_builtins(document)
    rows = []
    for key, value in fields.items():
        if isinstance(value, list | tuple) and value and isinstance(value[0], dict):
            text = "[\n" + ",\n".join(f"    {json.dumps(item)}" for item in value) + "\n  ]"
        else:
            text = json.dumps(value)
        rows.append(f"  {json.dumps(key)}: {text}")
    return "{\n" + ",\n".join(rows) + "\n}\n"


def save(text: str, path: FilePath) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
