"""Reads and writes files: size limits, Unicode, and replacing a file atomically."""

import codecs
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from obp_core.formats.limits import MAX_FILE_BYTES, MAX_LINE_LENGTH, MAX_LINES, MIB, at_most
from obp_core.model.errors import InputError

FilePath = str | os.PathLike[str]

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The file's content. Raises `InputError` if it cannot be read or is over the limit."""
    data = bytearray()
    try:
        with path.open("rb") as file:
            is_too_large = os.fstat(file.fileno()).st_size > limit
            while not is_too_large and (chunk := file.read(MIB)):  # a pipe states no size
                data += chunk
                is_too_large = len(data) > limit
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if is_too_large:
        raise InputError(f"is larger than the limit of {limit / MIB:g} MiB")
    return bytes(data)


def read_text(path: Path) -> str:
    """The file's text, as `decoded` gives it."""
    return decoded(read_bytes(path))


def decoded(data: bytes, encoding: str | None = None) -> str:
    """The text in the given encoding, or else in any of Unicode's. A byte-order mark decides.

    Without either, other bytes become lone surrogates: the benchmark formats have Latin-1 in
    comments only, and a reader that needs every character calls `require_unicode`.
    """
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    chosen = marked or encoding or _unmarked(data)
    is_lenient = chosen == "utf-8" and encoding is None
    try:
        text = data.decode(chosen, "surrogateescape" if is_lenient else "strict")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        hint = "check --encoding" if chosen == encoding else "it may be cut off"
        raise InputError(f"line {line}: is not valid {chosen.upper()}; {hint}") from None
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise InputError("is empty: there is nothing to read")
    at_most(MAX_LINES, text.count("\n"), "lines")
    return text


def lines_of(text: str) -> list[str]:
    """The text's lines, none of which may be over the limit."""
    lines = text.split("\n")
    at_most(MAX_LINE_LENGTH, max(map(len, lines)), "characters in a line")
    return lines


def _unmarked(data: bytes) -> str:
    """The encoding of text without a byte-order mark. UTF-16 shows by its zero bytes."""
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def require_unicode(text: str) -> bytes:
    """The text as UTF-8. A guess at a legacy code page could change ids silently."""
    try:
        return text.encode()
    except UnicodeEncodeError as error:
        line = text.count("\n", 0, error.start) + 1
        raise InputError(f"line {line}: is not UTF-8; save the file as UTF-8") from None


def check_writable(path: FilePath, inputs: Iterable[FilePath] = ()) -> None:
    """Refuse early what could not, or must not, be written after a long run."""
    target = Path(path)
    with _writing(path):
        if target.is_file() and any(Path(f).is_file() and target.samefile(f) for f in inputs):
            raise InputError(f"{path}: is an input of this command and would be overwritten")
        if target.is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder")
        if not target.parent.is_dir():
            raise InputError(f"{path}: cannot be written: its folder does not exist")
        if target.is_file() or not target.exists():  # a device or a pipe is written in place
            # Only trying tells: permission bits mislead on network drives.
            tempfile.TemporaryFile(dir=Path(os.path.realpath(path)).parent).close()


@contextmanager
def _writing(path: FilePath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` once it is complete."""
    check_writable(path)
    with _writing(path):
        if Path(path).exists() and not Path(path).is_file():
            yield Path(path)  # a device or a pipe must not be replaced
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{secrets.token_hex(6)}{Path(path).suffix}")
        try:
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
