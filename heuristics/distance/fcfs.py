"""First come, first served, and the packing rules that it and other methods use."""

from bisect import bisect_left, insort
from collections.abc import Iterable
from operator import add, le

from obp_core.runs.problem import Plan, Problem
from obp_core.runs.run import Run


def fcfs(problem: Problem, run: Run) -> Plan:
    """Fill the carts with the orders in the sequence of their release, or else of the file."""
    return first_come_first_served(problem)


def first_come_first_served(problem: Problem) -> Plan:
    """The plan of `fcfs`, for callers without a run."""
    orders = problem.instance.orders
    return next_fit(problem, sorted(range(problem.size), key=lambda at: orders[at].release or 0))


def next_fit(problem: Problem, sequence: Iterable[int]) -> Plan:
    """Fill one cart after another; an order that does not fit starts the next."""
    room, loads = problem.room.tolist(), problem.loads.tolist()
    plan: Plan = []
    load: list[float] = []
    for order in sequence:
        own = loads[order]
        load = list(map(add, load, own))
        if plan and all(map(le, load, room)):
            plan[-1].append(order)
        else:
            plan.append([order])
            load = own
    return plan


def best_fit(problem: Problem, sequence: Iterable[int]) -> Plan:
    """Put each order into the fullest cart that has room for it, the newest among equals.

    With several limits, an order counts with the largest share that it takes of any.
    """
    shares = (problem.loads / problem.room).max(axis=1).tolist()
    smallest = min(shares)
    plan: Plan = []
    open_carts: list[tuple[float, int]] = []  # room left, and minus the cart's number
    for order in sequence:
        at = bisect_left(open_carts, (shares[order], -len(plan)))
        room, cart = open_carts.pop(at) if at < len(open_carts) else (1.0, -len(plan))
        if -cart == len(plan):
            plan.append([])
        plan[-cart].append(order)
        if room - shares[order] >= smallest:
            insort(open_carts, (room - shares[order], cart))
    return plan
