"""Where a simulated shift gets its arrival times from."""

import logging
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace

from obp_core.formats.benchmarks.arrivals import read_arrivals
from obp_core.formats.files import FilePath
from obp_core.generators.arrivals import poisson_arrivals
from obp_core.model.errors import InputError, located
from obp_core.model.instance import Instance

logger = logging.getLogger("obp")

Arrivals = FilePath | Iterable[float]
"""An arrivals file, or the minute of each order in the instance's sequence."""


def with_releases(
    instance: Instance, arrivals: Arrivals | None, shift: float | None, seed: int
) -> Instance:
    """The instance with a release for every order."""
    if arrivals is not None and shift is not None:
        raise InputError("--arrivals and --shift both set the arrival times; give one of them")
    if isinstance(arrivals, str | os.PathLike):
        times = read_arrivals(arrivals)
        with located(arrivals):
            return _released_at(instance, times)
    if arrivals is not None:
        if isinstance(arrivals, Mapping) or not isinstance(arrivals, Iterable):
            raise InputError("the arrivals must be a file, or a list with each order's minute")
        return _released_at(instance, list(arrivals))
    if shift is not None:
        return _released_at(instance, poisson_arrivals(len(instance.orders), shift, seed))
    if all(order.release is None for order in instance.orders):
        raise InputError(
            "the orders have no release times; "
            "pass --arrivals FILE, or --shift MINUTES for random ones"
        )
    return _released_at(instance, [order.release or 0.0 for order in instance.orders])


def _released_at(instance: Instance, times: list[float]) -> Instance:
    count = len(instance.orders)
    if len(times) < count:
        raise InputError(f"too few arrival times: {len(times)} for {count} orders")
    if len(times) > count:
        logger.warning("Of %d arrival times, the %d orders take the first.", len(times), count)
    pairs = zip(instance.orders, times, strict=False)
    orders = [replace(order, release=time) for order, time in pairs]
    if untimed := [order.id for order in orders if order.release is None]:
        raise InputError(f"order {untimed[0]!r} has no arrival time")
    return replace(instance, orders=orders)
