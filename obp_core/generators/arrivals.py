"""Random arrival times."""

import numpy as np

from obp_core.model.checks import positive, tidy, whole


def poisson_arrivals(orders: int, shift: float, seed: int = 0) -> list[float]:
    """Draw the arrival times of a Poisson process that brings so many orders in a shift.

    Given their number, the arrivals of such a process are independent and uniform.

    Args:
        orders: How many orders arrive.
        shift: The minutes within which they arrive.
        seed: The same seed gives the same times.

    Returns:
        The times in minutes, in rising order.

    Raises:
        InputError: The number of orders or the shift is not positive, or the seed is negative.
    """
    count, minutes = whole("the number of orders", orders), positive("the shift", shift)
    rng = np.random.default_rng(whole("the seed", seed, least=0))
    return sorted(map(tidy, rng.uniform(0, minutes, count).tolist()))
