"""Splits location codes such as H-06-13 by a pattern such as {aisle}-{slot}-{level}."""

import re
from collections.abc import Collection
from unicodedata import normalize

from obp_core.formats.tables.cells import shape_of
from obp_core.formats.tables.places.aisles import is_wordy
from obp_core.formats.tables.vocabulary import ranks_of
from obp_core.model.errors import InputError

_FIELD = re.compile(r"\{(\w*)(?::([1-9]\d?))?\}")
_PLACES = ("aisle", "slot", "depth", "block")


class LocationPattern:
    """`{aisle:3}` takes three characters. Fields that do not give the place are skipped."""

    def __init__(self, pattern: str) -> None:
        self.text = pattern
        pieces = _FIELD.split(pattern.strip())
        literals, widths = pieces[::3], pieces[2::3]
        names = [name.lower() for name in pieces[1::3]]
        places = [name for name in names if name in _PLACES]
        has_stray_brace = any(brace in "".join(literals) for brace in "{}")
        is_twice = len(set(places)) < len(places) or {"slot", "depth"} <= set(places)
        if not places or is_twice or has_stray_brace:
            raise InputError(
                "--location-pattern takes {aisle} and {slot} or {depth}, each once, as in "
                f"'{{aisle}}-{{slot}}-{{level}}', not {pattern!r}"
            )
        self._roles = [_role(name, names[at:]) for at, name in enumerate(names)]
        self.roles = [role for role in dict.fromkeys(self._roles) if role]
        self.zone_fields = [n for n, role in zip(names, self._roles, strict=True) if role == "zone"]
        self._whole = _expression(literals, widths)
        needed = max(at for at, role in enumerate(self._roles) if role) + 1
        self._short = [
            _expression([*literals[:count], ""], widths[:count])
            for count in range(len(names) - 1, needed - 1, -1)
        ]
        self._separators = "".join(c for c in "".join(literals[needed:]) if not c.isalnum())

    def split(self, codes: Collection[str]) -> dict[str, dict[str, str]]:
        """The fields of each code that fits.

        A code may lack its last, skipped fields if its aisle is shaped like the others: beside
        A-03-1, B-07 is a bin, but RET-01 is not.
        """
        fitting = {c: self._fields(found) for c in codes if (found := self._match(c))}
        if len(fitting) == len(codes) or (not fitting and "}{" in self.text):
            return fitting
        forms = {_form(name) for name in {own.get("aisle", "") for own in fitting.values()}}
        for code in set(codes) - fitting.keys():
            matches = (short.fullmatch(code.rstrip(self._separators)) for short in self._short)
            if found := next(filter(None, matches), None):
                fields = self._fields(found)
                if not forms or _form(fields.get("aisle", "")) in forms:
                    fitting[code] = fields
        return fitting

    def misfit(self, code: str) -> str:
        """What to say about a code that does not fit."""
        hint = "; give fields that touch a width, as in {aisle:3}" * ("}{" in self.text)
        return f"{code[:40]!r} does not fit the pattern {self.text!r}{hint}"

    def _match(self, code: str) -> re.Match[str] | None:
        """Full-width letters, digits and dashes count as the usual ones."""
        return self._whole.fullmatch(code) or self._whole.fullmatch(normalize("NFKC", code))

    def _fields(self, found: re.Match[str]) -> dict[str, str]:
        fields: dict[str, str] = {}
        for role, text in zip(self._roles, found.groups(), strict=False):
            if role:
                fields[role] = f"{fields[role]}-{text.strip()}" if role in fields else text.strip()
        return fields


def _role(name: str, from_here: list[str]) -> str:
    """A field in front of the aisle that has no other meaning may tell two aisles apart."""
    if name in _PLACES:
        return name
    is_leading = "aisle" in from_here and name.strip("_") not in ("", "skip") and not ranks_of(name)
    return "zone" if is_leading or "zone" in ranks_of(name) else ""


def _expression(literals: list[str], widths: list[str]) -> re.Pattern[str]:
    expression = re.escape(literals[0])
    for at, (width, after) in enumerate(zip(widths, literals[1:], strict=True)):
        if width:
            field = f".{{{width}}}"
        elif after:
            field = f"[^{re.escape(after[0])}]++"
        elif at == len(widths) - 1:
            field = ".+"
        else:  # only the change between letters and digits can end it
            field = r"\d++|\D++"
        expression += f"({field}){re.escape(after)}"
    return re.compile(expression, re.IGNORECASE)


def _form(aisle: str) -> tuple[str, bool]:
    return shape_of(aisle), is_wordy(aisle)
