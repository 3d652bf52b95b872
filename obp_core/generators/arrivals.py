"""Random arrival times."""

import numpy as np

from obp_core.model.checks import positive, tidy, whole


def poisson_arrivals(orders: int, shift: float, seed: int = 0) -> list[float]:
    """The times of a Poisson process that brings so many orders in `shift` minutes.

    Given their number, the arrivals of such a process are independent and uniform.
    """
    count, minutes = whole("the number of orders", orders), positive("the shift", shift)
    rng = np.random.default_rng(whole("the seed", seed, least=0))
    return sorted(map(tidy, rng.uniform(0, minutes, count).tolist()))
