"""How large an input may be. docs/own-data.md states these limits."""

from obp_core.model.errors import InputError

MIB = 2**20

MAX_FILE_BYTES = 256 * MIB
MAX_UNPACKED_BYTES = 512 * MIB
MAX_LAYOUT_BYTES = MIB // 4
MAX_LINES = 2_000_000
MAX_LINE_LENGTH = 100_000
MAX_CELLS = 20_000_000
MAX_JSON_CONTAINERS = 5_000_000
MAX_NESTING = 100


def at_most(limit: int, count: int, things: str) -> None:
    """Refuse a count that is over its limit."""
    if count > limit:
        raise InputError(f"has more than the limit of {limit:,} {things}")
