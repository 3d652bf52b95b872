"""Decodes text that is in Unicode or in a Windows code page, which is guessed."""

import logging
import re
from collections.abc import Callable

from obp_core.formats.files import decoded
from obp_core.model.errors import InputError

logger = logging.getLogger("obp")

# From the most to the least likely, which settles a tie.
_WESTERN = ("cp1252", "cp1250", "cp1254", "cp1257")
_OTHERS = ("gb18030", "cp950", "cp932", "cp949", "cp1251", "cp1253", "cp1255", "cp1256", "cp874")
_SAMPLE_BYTES = 100_000
# Everyday Chinese characters, too few for statistics to tell them from Korean ones.
_FEW_HANZI = rb"(?:[\xa1\xa3\xb0-\xd7][\xa1-\xfe]){1,12}"


def saved_text(
    data: bytes, encoding: str | None, familiarity: Callable[[str], int] = lambda text: 0
) -> str:
    """Decode the bytes. `familiarity` counts known words in a text, to choose among code pages."""
    text = decoded(data, encoding)
    if text.isascii() or not (stray := re.search("[\udc80-\udcff]", text)):
        return text
    sample = text[max(stray.start() - _SAMPLE_BYTES, 0) : stray.start() + _SAMPLE_BYTES]
    strays = len(re.findall("[\udc80-\udcff]", sample))
    is_mixed = len(re.findall("[^\0-\x7f]", sample)) >= 3 * strays
    if is_mixed or data.startswith("\ufeff".encode()) or not (page := _guess(data, familiarity)):
        line = text.count("\n", 0, stray.start()) + 1
        raise InputError(
            f"line {line}: is not UTF-8, and the file is in no one code page that obp can tell; "
            "save it as UTF-8, or pass --encoding"
        )
    logger.warning("Read text that is not UTF-8 as %s; if names look wrong, pass --encoding.", page)
    return decoded(data, page)


def _guess(data: bytes, familiarity: Callable[[str], int]) -> str | None:
    from charset_normalizer import from_bytes

    # Digits and separators tell nothing, and would drown the few words that do.
    words = dict.fromkeys(word for word in re.split(rb"[\r\n,;\t]", data) if not word.isascii())
    sample = b" ".join(list(words)[:2000])
    # Accents stand among plain letters; other scripts come in runs.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    is_western = sum(map(len, runs)) < max(1.5 * len(runs), 2) and (
        len(re.findall(rb"[a-zA-Z]{2}[\x80-\xff]|[\x80-\xff]([a-zA-Z]{2}|[\d-])", sample))
        >= len(runs) / 3
    )
    pages = (*_WESTERN, *_OTHERS) if is_western else (*_OTHERS, *_WESTERN)
    known = {
        p: familiarity(data[:_SAMPLE_BYTES].decode(p, "ignore")) for p in pages if _is(data, p)
    }
    fitting = [page for page in known if known[page] == max(known.values())]
    if len(fitting) <= 1:
        return next(iter(fitting), None)
    if is_western:
        fitting = [page for page in fitting if page in _WESTERN] or fitting
    elif "gb18030" in fitting and re.fullmatch(_FEW_HANZI, b"".join(runs)):
        return "gb18030"
    matches = list(from_bytes(sample, cp_isolation=fitting, preemptive_behaviour=False))
    if not matches:
        return fitting[0]
    best = matches[0]
    tied = {
        page
        for match in matches
        if match.chaos <= best.chaos + 0.01 and match.coherence >= best.coherence - 0.1
        for page in match.could_be_from_charset
    }
    return next((page for page in fitting if page in tied), best.encoding)


def _is(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True
