"""The arrival files of Gil-Borrás et al.: two counts, then the gaps between arrivals."""

import logging
from itertools import accumulate
from pathlib import Path

from obp_core.formats.benchmarks.scanner import Scanner, integer, number, scanning
from obp_core.formats.files import FilePath, read_text
from obp_core.model.checks import non_negative, tidy
from obp_core.model.errors import InputError, located
from obp_core.model.instance import check_order_count

logger = logging.getLogger("obp")

_MILLISECONDS_PER_MINUTE = 60_000


def read_arrivals(path: FilePath) -> list[float]:
    """Read arrival times from a file in the format of Gil-Borrás et al.

    Args:
        path: The file. It has the numbers of orders present at time 0 and still to come, and then
            the milliseconds from each arrival to the next.

    Returns:
        When each order arrives, in minutes.

    Raises:
        InputError: The file cannot be read, is malformed, or has too few times.
    """
    with located(path), scanning(read_text(Path(path))) as lines:
        present = _count(lines, "the number of orders present at time 0")
        to_come = _count(lines, "the number of orders to come")
        gaps = []
        while lines.peek() is not None:
            gaps.append(number("the gap between two arrivals", lines.take("a gap")))
        if len(gaps) < to_come:
            raise InputError(
                f"too few arrival times: the header announces {to_come} orders to come, "
                f"but the file ends after {len(gaps)} gaps"
            )
        times = [tidy(total / _MILLISECONDS_PER_MINUTE) for total in accumulate(gaps[:to_come])]
        non_negative("the last arrival", max(times, default=0.0))
    if len(gaps) > to_come + 1:  # the published files have one to spare
        logger.warning("%s: %d orders are to come, so only as many gaps count.", path, to_come)
    return [0.0] * present + times


def _count(lines: Scanner, meaning: str) -> int:
    (text,) = lines.match(r"[^:]*: ?(\S+)", f"a label, a colon and {meaning}")
    count = integer(meaning, text)
    check_order_count(count)
    return count
