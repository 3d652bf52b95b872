"""`auto` on large instances. Each size is a process of its own, from a file to a file."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import obp_models as obp
from benchmarks.common import main, print_table
from heuristics.distance.fcfs import first_come_first_served


def _solve_in_a_process(size: int, routing: str, seconds: int) -> Sequence[object]:
    instance = obp.generate("henn", size)
    with tempfile.TemporaryDirectory() as folder:
        file, out = Path(folder, "orders.json"), Path(folder, "plan.json")
        obp.write_instance(instance, file)
        flags = "--time-limit", str(seconds), "--routing", routing, "--out", out
        began = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "obp_models", "solve", file, *flags], stdout=subprocess.DEVNULL
        )
        peak = os.wait4(process.pid, 0)[2].ru_maxrss / 1024
        whole, result = time.perf_counter() - began, obp.read_result(out)
    problem = obp.Problem(instance, routing)
    saved = 1 - result.objective / problem.value(first_come_first_served(problem))
    times = (f"{value:.1f}" for value in (result.runtime, whole))
    return size, routing, f"{saved:.1%}", f"{result.gap:.1%}", *times, f"{peak:.0f}"


def _report(sizes: Sequence[int], seconds: int) -> None:
    policies = ("traversal", "optimal")
    for routing in policies:  # compiles what the processes need
        obp.solve(obp.generate("henn", sizes[0] // 10 + 500), routing=routing, time_limit=1)
    header = "saved over fcfs", "proven gap", "solving, s", "in all, s", "peak MiB"
    rows = (_solve_in_a_process(size, routing, seconds) for routing in policies for size in sizes)
    print_table(("orders", "routing", *header), rows)


def scale() -> None:
    """Henn orders at capacity 45, 15 s, all cores."""
    _report((1_000, 10_000), 15)


def largest() -> None:
    """100,000 Henn orders at capacity 45, 30 s, all cores."""
    _report((100_000,), 30)


if __name__ == "__main__":
    main(scale, largest)
