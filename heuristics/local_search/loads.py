"""The cart's limits in compiled code. A load has one entry per limit."""

from obp_core.jit.decorators import Floats, inline


@inline
def fit_together(room: Floats, first: Floats, second: Floats) -> bool:
    fits = first[0] + second[0] <= room[0]
    for limit in range(1, len(room)):
        fits &= first[limit] + second[limit] <= room[limit]
    return bool(fits)


@inline
def add_loads(into: Floats, first: Floats, second: Floats) -> None:
    for limit in range(len(into)):
        into[limit] = first[limit] + second[limit]


@inline
def adapted_price(price: float, step: float, temperature: float, room: float) -> float:
    """The price of a unit of overload, raised by the share `step` and kept within its range."""
    floor = temperature / room
    return min(max(price * (1 + step), floor), 1e9 * floor)
