"""Steps through the lines of a text format, and names the line in every error."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from obp_core.formats.files import lines_of
from obp_core.model.checks import non_negative, whole
from obp_core.model.errors import InputError

_NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|nan|inf|infinity)", re.I | re.ASCII)


class Scanner:
    """The lines that are not blank, with runs of white space as one space."""

    def __init__(self, text: str) -> None:
        numbered = enumerate(lines_of(text), 1)
        self._lines = [(at, " ".join(line.split())) for at, line in numbered if line.strip()]
        self._next = 0
        self.line_number = 1

    def peek(self) -> str | None:
        """The next line, without taking it; None at the end."""
        return self._lines[self._next][1] if self._next < len(self._lines) else None

    def take(self, expected: str) -> str:
        """The next line. `expected` says what is missing if there is none."""
        if self.peek() is None:
            raise InputError(f"the file is cut off: it ends where {expected} should follow")
        self.line_number, line = self._lines[self._next]
        self._next += 1
        return line

    def match(self, pattern: str, expected: str) -> tuple[str, ...]:
        """The groups of the next line, which must fit the pattern."""
        line = self.take(expected)
        found = re.fullmatch(pattern, line, re.IGNORECASE)
        if found is None:
            hint = "; the file may be cut off" if self.peek() is None else ""
            raise InputError(f"expected {expected}, found {line[:60]!r}{hint}")
        return found.groups("")

    def fields(self, count: int, expected: str) -> tuple[str, ...]:
        """The words of the next line, which must have so many."""
        return self.match(" ".join([r"(\S+)"] * count), expected)

    def finish(self, after: str) -> None:
        """Refuse any further line."""
        if self.peek() is not None:
            raise InputError(f"found {self.take('')[:60]!r} after {after}")


@contextmanager
def scanning(text: str) -> Iterator[Scanner]:
    """A scanner whose line number is put in front of any input error."""
    scanner = Scanner(text)
    try:
        yield scanner
    except InputError as error:
        raise InputError(f"line {scanner.line_number}: {error}") from None


def number(name: str, text: str) -> float:
    """A finite number that is not negative."""
    if not _NUMBER.fullmatch(text):
        raise InputError(f"{name} must be a number, not {text[:40]!r}")
    return non_negative(name, float(text))


def integer(name: str, text: str, least: int = 0) -> int:
    """A whole number of at least `least`."""
    return whole(name, number(name, text), least)


def index(name: str, text: str, count: int) -> int:
    """One of `count` things that are numbered from 0."""
    value = integer(f"the {name}", text)
    if value >= count:
        raise InputError(f"unknown {name} {value}: they are numbered 0 to {count - 1}")
    return value
