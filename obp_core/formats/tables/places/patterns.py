"""Splits location codes such as H-06-13 by a pattern such as {aisle}-{slot}-{level}."""

import re

from obp_core.model.errors import InputError

_FIELD = re.compile(r"\{(\w*)(?::([1-9]\d?))?\}")
_PLACES = ("aisle", "slot", "depth")


class LocationPattern:
    """`{aisle:3}` takes three characters. Fields other than aisle, slot and depth are skipped."""

    def __init__(self, pattern: str) -> None:
        self._pattern = pattern
        pieces = _FIELD.split(pattern.strip())
        literals, widths = pieces[::3], pieces[2::3]
        names = [name.lower() for name in pieces[1::3]]
        self.roles = [name for name in names if name in _PLACES]
        has_stray_brace = any(brace in "".join(literals) for brace in "{}")
        is_twice = len(set(self.roles)) < len(self.roles) or {"slot", "depth"} <= set(self.roles)
        if not self.roles or is_twice or has_stray_brace:
            raise InputError(
                "--location-pattern takes {aisle} and {slot} or {depth}, each once, as in "
                f"'{{aisle}}-{{slot}}-{{level}}', not {pattern!r}"
            )
        expression = re.escape(literals[0])
        for at, (name, width, after) in enumerate(zip(names, widths, literals[1:], strict=True)):
            if width:
                field = f".{{{width}}}"
            elif after:
                field = f"[^{re.escape(after[0])}]++"
            elif at == len(names) - 1:
                field = ".+"
            else:  # only the change between letters and digits can end it
                field = r"(?:\d++|\D++)"
            expression += f"(?P<{name}>{field})" if name in _PLACES else field
            expression += re.escape(after)
        self._expression = re.compile(expression, re.IGNORECASE)

    def split(self, code: str) -> dict[str, str]:
        found = self._expression.fullmatch(code)
        if found is None:
            hint = "; give fields that touch a width, as in {aisle:3}" * ("}{" in self._pattern)
            raise InputError(f"{code[:40]!r} does not fit the pattern {self._pattern!r}{hint}")
        return {role: text.strip() for role, text in found.groupdict().items()}
