"""First come, first served."""

from collections.abc import Iterable
from operator import add, le

from obp_core.runs.problem import Plan, Problem
from obp_core.runs.run import Run


def fcfs(problem: Problem, run: Run) -> Plan:
    return first_come_first_served(problem)


def first_come_first_served(problem: Problem) -> Plan:
    """Orders in the sequence of their release, or else of the file."""
    orders = problem.instance.orders
    return next_fit(problem, sorted(range(problem.size), key=lambda at: orders[at].release or 0))


def next_fit(problem: Problem, sequence: Iterable[int]) -> Plan:
    """Fill one cart after another; an order that does not fit starts the next."""
    room = problem.room.tolist()
    plan: Plan = []
    load: list[float] = []
    for order in sequence:
        own = problem.loads[order].tolist()
        load = list(map(add, load, own))
        if plan and all(map(le, load, room)):
            plan[-1].append(order)
        else:
            plan.append([order])
            load = own
    return plan
