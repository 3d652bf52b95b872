"""Routing, the MILPs and start-up."""

import math
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import obp_models as obp
from benchmarks.common import DATA, main, print_table
from obp_core.jit.decorators import kernel
from obp_core.routing.lengths import tour_length
from obp_core.routing.plain import plain_lengths
from obp_core.routing.visits import visits_of

EXAMPLE = Path(__file__).parent.parent / "examples" / "corner-shop.json"
BAHCECI = DATA / "bahceci" / "Pr_30_3_10_Store1_01.txt"


def seconds_of(work: Callable[[], object], repeats: int = 5) -> float:
    """The least of several runs."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


@kernel
def _route_all(router, rows, passes):
    total = 0.0
    for _ in range(passes):
        for at in range(len(rows)):
            total += tour_length(router, rows[at], rows[at])
    return total


def routes_a_second(problem: obp.Problem, batches: list[list[int]]) -> float:
    """How fast a compiled loop gives the lengths of these batches."""
    router, picks = problem.packed.router, problem.packed.picks
    rows = np.array([np.bitwise_or.reduce(picks[batch]) for batch in batches])
    once = seconds_of(partial(_route_all, router, rows, 1), 2)
    passes = math.ceil(0.1 / once)
    return passes * len(rows) / seconds_of(partial(_route_all, router, rows, passes))


def routes() -> None:
    """Random Henn batches of three orders, in a compiled loop and without compiled code."""
    instance, rng, rows = obp.read(DATA / "henn/ran1/70s-100-45-0.txt"), random.Random(0), []
    batches = [rng.sample(range(100), 3) for _ in range(5_000)]
    visits = [visits_of(instance.warehouse, [instance.orders[i] for i in b]) for b in batches]
    for policy in obp.POLICIES:
        problem = obp.Problem(instance, policy)
        plain = partial(plain_lengths, instance.warehouse, visits, policy)
        assert problem.lengths(batches).tolist() == plain()
        fast, slow = routes_a_second(problem, batches), len(batches) / seconds_of(plain, 2)
        rows.append((policy, f"{fast / 1e6:.1f}", f"{fast / slow:.0f}"))
    print_table(("policy", "million routes a second", "times the plain code"), rows)


def formulations() -> None:
    """Seconds to prove the first 10 orders of henn/abc1/22s-20-45-0."""
    whole = obp.read(DATA / "henn/abc1/22s-20-45-0.txt")
    instance, rows = obp.Instance(whole.warehouse, whole.orders[:10], whole.capacity), []
    obp.solve(instance, method="milp", time_limit=2)
    for policy in obp.POLICIES[:3]:
        slow, fast = (
            obp.solve(instance, routing=policy, method="milp", formulation=name, time_limit=60)
            for name in ("corrected", "strengthened")
        )
        assert (
            fast.status == "optimal" and (slow.lower_bound or 0) <= fast.objective <= slow.objective
        )
        over = "" if slow.status == "optimal" else "over "
        rows.append(
            (
                policy,
                f"{over}{slow.runtime:.1f}",
                f"{fast.runtime:.1f}",
                f"{over}{slow.runtime / fast.runtime:.0f}",
            )
        )
    print_table(("policy", "corrected", "strengthened", "ratio"), rows)


def start_up() -> None:
    """Seconds from process start to exit."""
    generated = Path(tempfile.mkdtemp(), "due.json")
    obp.write_instance(obp.generate("henn", 10, pickers=2, mtcr=0.85), generated)
    commands = {
        "`obp --help`": ["--help"],
        "12 orders, `auto`": ["solve", EXAMPLE],
        "Bahçeci, `milp`": ["solve", BAHCECI, "--method", "milp", "--routing", "midpoint"],
        "12 orders, min–max": ["solve", EXAMPLE, "--objective", "minmax", "--pickers", "3"],
        "10 orders, tardiness": ["solve", generated, "--objective", "tardiness", "--pickers", "2"],
    }
    rows = []
    for name, arguments in commands.items():
        with tempfile.TemporaryDirectory() as cache:
            command, env = (
                [sys.executable, "-m", "obp_models", *arguments],
                os.environ | {"OBP_CACHE_DIR": cache},
            )
            call = partial(subprocess.run, command, env=env, check=True, capture_output=True)
            rows.append((name, f"{seconds_of(call, 1):.1f}", f"{seconds_of(call, 3):.2f}"))
    print_table(("command", "first run", "once compiled"), rows)


if __name__ == "__main__":
    main(routes, formulations, start_up)
