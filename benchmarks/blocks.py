"""Warehouses with several blocks: the Foodmart instances, and the speed of their routes."""

import os
import random
import re
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import obp_models as obp
from benchmarks.common import DATA, Known, best_known, main, print_table, solve_known
from benchmarks.core import routes_a_second
from obp_core.routing.policies import policies_for

LARGE = {
    size: DATA / f"foodmart/instances_ord{size}_fsd10_MAL.txt" for size in (50, 100, 500, 2000)
}
MEASURED = re.compile(r"_d(5|20)_ord(\d+)_")
"""The small instances that are drawn from 5 or 20 days of sales."""


def with_orders(*sizes: int) -> list[Known]:
    found = ((known, MEASURED.search(known.instance)) for known in best_known("foodmart"))
    return [known for known, name in found if name and int(name[2]) in sizes]


def warm_up() -> None:
    obp.solve(obp.read(LARGE[50]), routing="optimal", time_limit=2, threads=1)


def optima() -> None:
    """`auto` on the published optima of 5 to 30 orders; 10 s, one core."""
    warm_up()
    rows = []
    for name, sizes in (("5 to 15", range(5, 16)), ("20", [20]), ("25", [25]), ("30", [30])):
        runs = [(k, solve_known(k, time_limit=10, threads=1)) for k in with_orders(*sizes)]
        found = sum(result.objective <= known.value + 1e-6 for known, result in runs)
        proven = sum(result.status == "optimal" for _, result in runs)
        slowest = max(result.runtime for _, result in runs)
        rows.append((name, len(runs), found, proven, f"{slowest:.1f}"))
    print_table(("orders", "instances", "optimum found", "proven", "slowest, s"), rows)


def longer() -> None:
    """`auto` on 25 and 30 orders; 60 s, one core."""
    warm_up()
    rows = []
    for known in with_orders(25, 30):
        result = solve_known(known, time_limit=60, threads=1)
        figures = result.objective, f"{result.gap:.1%}", f"{result.runtime:.1f}"
        rows.append((Path(known.instance).stem, known.value, *figures))
    print_table(("instance", "published", "ours", "proven gap", "seconds"), rows)


def large() -> None:
    """`auto` on 50 to 2,000 orders, each in a process of its own; 10 s, one core."""
    warm_up()
    rows = []
    for size, file in LARGE.items():
        with tempfile.TemporaryDirectory() as folder:
            out = Path(folder, "plan.json")
            flags = "--routing", "optimal", "--time-limit", "10", "--threads", "1", "--out", out
            command = [sys.executable, "-m", "obp_models", "solve", file, *flags]
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
            peak, result = os.wait4(process.pid, 0)[2].ru_maxrss / 1024, obp.read_result(out)
        fcfs = obp.solve(obp.read(file), routing="optimal", method="fcfs")
        saved = 1 - result.objective / fcfs.objective
        rows.append((size, result.objective, f"{saved:.1%}", f"{result.gap:.1%}", f"{peak:.0f}"))
    print_table(("orders", "distance", "saved over fcfs", "proven gap", "peak MiB"), rows)


def routes() -> None:
    """Random full trolleys of Foodmart orders, with the aisles cut into more blocks too."""
    instance, rng, rows = obp.read(LARGE[500]), random.Random(0), []
    problem, batches = obp.Problem(instance), []
    while len(batches) < 2_000:
        orders = rng.sample(range(problem.size), 8)
        batches.append(next(orders[:n] for n in range(8, 0, -1) if problem.fits(orders[:n])))
    policies = policies_for(instance.warehouse)
    for cross_aisles in ([20], [13.5, 26.5], [10.5, 20, 29.5]):
        cut = replace(instance, warehouse=replace(instance.warehouse, cross_aisles=cross_aisles))
        speeds = (routes_a_second(obp.Problem(cut, policy), batches) for policy in policies)
        rows.append((cut.warehouse.blocks, *(f"{speed / 1e3:,.0f}" for speed in speeds)))
    print("Thousand routes a second:\n")
    print_table(("blocks", *policies), rows)


if __name__ == "__main__":
    main(optima, longer, large, routes)
