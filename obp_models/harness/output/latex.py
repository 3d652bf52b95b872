"""A table as LaTeX that compiles whatever users have called things, and fits an ordinary page."""

import re
import unicodedata
from collections.abc import Sequence

_ESCAPED = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"{\ttfamily\char34}",
    "[": "{[}",  # after a line break, it and * would be read as options
    "*": "{*}",
    "−": "$-$",
    "–": "--",
}
# pdfLaTeX stops at a character that it has no font for. This prints its number instead.
_ANY_CHARACTER = (
    r"\providecommand\obpchar[2]{\ifdefined\Umathchar#1\else"
    r"\ifcsname u8:\detokenize{#1}\endcsname#1\else(U+#2)\allowbreak\fi\fi}"
)
_ONLY_IN_T1 = "ÐðÞþĐđŊŋ«»‹›‚„˛"  # noqa: RUF001
_OGONEK = "\u0328"

_PAGE = 380.0  # points; a little more than the text width of the class article
_LETTER = {"normalsize": 5.0, "small": 4.6, "footnotesize": 4.3, "scriptsize": 4.0, "tiny": 3.4}
_LEAST_GAP, _USUAL_GAP = 2.5, 6.0  # on each side of a column
_WIDEST = 30  # letters; longer text is wrapped


def longtable(caption: str, rows: Sequence[Sequence[str]], is_numeric: Sequence[bool]) -> str:
    """The table, in the largest type that fits. The first row is the header."""
    letters = [max(map(_printed_length, column)) for column in zip(*rows, strict=True)]
    shown = [min(count, _WIDEST) for count in letters]
    room = (_PAGE - 2 * _LEAST_GAP * len(letters)) / sum(shown)
    size = next((size for size, width in _LETTER.items() if width <= room), "tiny")
    spare = (room - _LETTER[size]) * sum(shown) / (2 * len(letters))
    gap = min(_LEAST_GAP + max(spare, 0.0), _USUAL_GAP)
    wrapped = rf"p{{{_WIDEST * _LETTER[size]:.0f}pt}}"
    columns = (
        "r" if is_number else wrapped if count > _WIDEST else "l"
        for is_number, count in zip(is_numeric, letters, strict=True)
    )
    header, *body = (" & ".join(map(_cell, row)) + r" \\" for row in rows)
    head = [r"\toprule", header, r"\midrule"]
    lines = [
        rf"\begingroup\{size}\setlength\tabcolsep{{{gap:.1f}pt}}",
        # A table that is still too wide reaches into both margins.
        r"\setlength\LTleft{0pt plus 1fill minus 1fill}\setlength\LTright{\LTleft}",
        rf"\begin{{longtable}}{{{''.join(columns)}}}",
        rf"\caption{{{_escaped(caption)}}} \\",
        *(*head, r"\endfirsthead", *head, r"\endhead"),
        *body,
        r"\bottomrule",
        r"\end{longtable}",
        r"\endgroup",
    ]
    text = "\n".join(lines) + "\n"
    return f"{_ANY_CHARACTER}\n{text}" if r"\obpchar" in text else text


def _cell(text: str) -> str:
    """Long text, such as a path, may be broken after a slash."""
    return _escaped(text).replace("/", r"/\allowbreak{}" if len(text) > _WIDEST else "/")


def _escaped(text: str) -> str:
    parts = re.split(r"(?<=([-,']))(?=\1)", text)[::2]  # TeX would join such pairs into one sign
    return "{}".join("".join(map(_character, part)) for part in parts)


def _character(character: str) -> str:
    if character.isascii() or character in _ESCAPED:
        return _ESCAPED.get(character, character)
    printed = rf"\obpchar{{{character}}}{{{ord(character):04X}}}"
    needs_t1 = character in _ONLY_IN_T1 or _OGONEK in unicodedata.normalize("NFD", character)
    return rf"{{\fontencoding{{T1}}\selectfont{printed}}}" if needs_t1 else printed


def _printed_length(text: str) -> int:
    """A character beyond the Latin ones may come out as its number."""
    return sum(1 if ord(c) < 0x180 or c in _ESCAPED else len("(U+0000)") for c in text)
