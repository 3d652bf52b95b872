"""Aisles' names: when two mean the same aisle, and where they lie if no layout says so."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable

from obp_core.model.checks import tidy
from obp_core.model.errors import InputError, some
from obp_core.model.warehouse import Aisle, Warehouse

Key = tuple[str | int, ...]
"""Text and numbers by turns, beginning and ending with text."""


def key_of(name: str) -> Key:
    """A2, a2, A 2 and A02 share a key, which sorts before that of A10."""
    text = "".join(unicodedata.normalize("NFKC", name).casefold().split())
    parts = re.split(r"([0-9]{1,100})", re.sub(r"^([0-9]+)\.0$", r"\1", text))
    return tuple(int(part) if at % 2 else part for at, part in enumerate(parts))


def finder(warehouse: Warehouse) -> Callable[[str], str]:
    """From a name as a table spells it to the name in the warehouse."""
    spellings: dict[Key, list[str]] = {}
    for name in warehouse.x_of:
        spellings.setdefault(key_of(name), []).append(name)

    def find(name: str) -> str:
        found = [name] if name in warehouse.x_of else spellings.get(key_of(name), [])
        if len(found) > 1:
            raise InputError(f"aisle {name!r} could be any of {some(found)}")
        if not found:
            known = some(list(warehouse.x_of), 4)
            raise InputError(f"aisle {name!r} is not in the layout, which has {known}")
        return found[0]

    return find


def in_natural_order(names: Iterable[str], spacing: float) -> list[Aisle]:
    """Each aisle under its commonest spelling. A missing number or letter leaves its gap."""
    spelling: dict[Key, str] = {}
    for name, _ in sorted(Counter(names).items(), key=lambda item: (-item[1], item[0])):
        spelling.setdefault(key_of(name), name)
    keys = sorted(spelling)
    if all(re.fullmatch("[a-z]{1,2}", str(key[0])) and len(key) == 1 for key in keys):
        keys.sort(key=lambda key: len(str(key[0])))  # Z, then AA
    aisles, place = [], 0
    for before, key in zip([None, *keys], keys, strict=False):
        place += 0 if before is None else _steps(before, key)
        aisles.append(Aisle(spelling[key], tidy(place * spacing)))
    return aisles


def _steps(left: Key, right: Key) -> int:
    if len(left) == len(right) == 1 and re.fullmatch("[a-z] [a-z]", f"{left[0]} {right[0]}"):
        return ord(str(right[0])) - ord(str(left[0]))
    for one, other in zip(left, right, strict=False):
        if one != other:
            return other - one if isinstance(one, int) and isinstance(other, int) else 1
    return 1
