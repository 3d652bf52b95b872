"""Which column plays which role."""

import shlex
from collections.abc import Collection, Mapping, Sequence

from obp_core.formats.tables.roles.headers import ROLES, hints_at, plain, role_of
from obp_core.model.errors import InputError, some, unknown

Columns = dict[str, int]
"""Each role's position in the header."""

_EITHER = (("depth", "slot"), ("weight", "unit_weight"), ("volume", "unit_volume"))


def assign(header: Sequence[str], named: Mapping[str, str], roles: Collection[str]) -> Columns:
    """The columns that the user named, then those with a usual name."""
    for role in named.keys() - ROLES:
        raise unknown("role in --columns", role, ROLES)
    chosen = {role: column_named(header, name) for role, name in named.items() if name}
    settled = set(named).union(*(pair for pair in _EITHER if chosen.keys() & pair))
    columns = {role: column for role, column in chosen.items() if role in roles}
    usual = [None if at in chosen.values() else role_of(name) for at, name in enumerate(header)]
    for role in roles:
        candidates = [at for at, its_role in enumerate(usual) if its_role == role]
        if role in settled or not candidates:
            continue
        if len(candidates) > 1:
            names = [header[at] for at in candidates]
            raise InputError(
                f"{some(names)} could each be the {role} column; "
                f"choose with {typed(role, names[0])}"
            )
        columns[role] = candidates[0]
    for one, other in _EITHER:
        if one in columns and other in columns:
            first, second = header[columns[one]], header[columns[other]]
            raise InputError(
                f"has both a {one} column {first!r} and a {other} column {second!r}; choose with "
                f"{typed(one, first)} or {typed(other, second)}"
            )
    if "quantity" in roles and "quantity" not in {*columns, *named}:
        _refuse_unsure_quantity(_unused(header, columns))
    return {role: columns[role] for role in ROLES if role in columns}


def _refuse_unsure_quantity(unused: Sequence[str]) -> None:
    """Refuse to count one unit to a row if an unused column looks like a quantity."""
    if names := [name for name in unused if hints_at("quantity", name)]:
        raise InputError(
            f"{some(names)} may be the quantity column; choose with {typed('quantity', names[0])}, "
            "or count one unit to a row with --columns quantity="
        )


def columns_named(header: Sequence[str], name: str) -> list[int]:
    """Those spelled exactly so, or else in another case or spacing."""
    exact = [at for at, own in enumerate(header) if own == name]
    return exact or [at for at, own in enumerate(header) if plain(own) == plain(name) != ""]


def column_named(header: Sequence[str], name: str) -> int:
    found = columns_named(header, name)
    if not found:
        raise unknown("column", name, [own[:40] for own in header[:60] if own])
    if len(found) > 1:
        raise InputError(f"{len(found)} columns are named {name!r}; rename all but one")
    return found[0]


def lacking(role: str, header: Sequence[str], columns: Columns, otherwise: str = "") -> InputError:
    unused = _unused(header, columns)
    likely = [name for name in unused if hints_at(role, name)]
    candidates = likely + [name for name in unused if name not in likely]
    among = f" among {some(candidates, 30)}" if candidates else ""
    return InputError(
        f"found no {role} column{among}; name it with "
        f"{typed(role, likely[0] if likely else 'HEADER')}{otherwise}"
    )


def typed(role: str, name: str) -> str:
    return f"--columns {shlex.quote(f'{role}={name}')}"


def described(header: Sequence[str], columns: Columns) -> str:
    return ", ".join(f"{role}={header[column]}" for role, column in columns.items())


def _unused(header: Sequence[str], columns: Columns) -> list[str]:
    return [name[:60] for at, name in enumerate(header) if name and at not in columns.values()]
