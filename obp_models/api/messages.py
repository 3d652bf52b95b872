"""Keeps many runs from filling the log."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

logger = logging.getLogger("obp")


@contextmanager
def each_message_once() -> Iterator[None]:
    """Log each distinct message only once, so that many runs do not repeat a warning."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        was_said = record.getMessage() in said
        said.add(record.getMessage())
        return not was_said

    logger.addFilter(is_new)
    try:
        yield
    finally:
        logger.removeFilter(is_new)
