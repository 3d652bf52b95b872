"""Bounds and plans for large carts and many orders: `auto` on the total distance."""

import sys
from collections import defaultdict

import obp_models as obp
from benchmarks.common import (
    DATA,
    evenly,
    main,
    mean_percent,
    needed,
    print_table,
    solve_known,
    warm_up,
)
from benchmarks.tables import READING

HELD_OUT = (3, 4)


def warm_up_large_carts() -> None:
    instance = obp.generate("henn", 60, capacity=150)
    for routing in obp.POLICIES:
        obp.solve(instance, routing=routing, time_limit=0.5)
    warm_up("auto")


def muter() -> None:
    """`muter-large`, 60, 80 and 100 orders, instance 3 or 4; 10 s, one core."""
    warm_up_large_carts()
    runs = defaultdict(list)
    for known in evenly("muter-large", (60, 80, 100), HELD_OUT):
        result = solve_known(known, threads=1)
        print(known, result.objective, f"{result.gap:.2%}", file=sys.stderr, flush=True)
        for group in known.routing, "all":
            runs[group].append((result.objective / known.value - 1, result.gap or 0.0))
    rows = []
    for group in sorted(runs, key=lambda group: group == "all"):
        columns = zip(*runs[group], strict=True)
        figures = (text for own in columns for text in (mean_percent(own), f"{max(own):.2%}"))
        rows.append((group, len(runs[group]), *figures))
    print_table(("routing", "runs", "above best known", "worst", "proven gap", "worst"), rows)


def report(name: str, instance: obp.Instance, routing: str, seconds: float, threads: int) -> list:
    result = obp.solve(instance, routing=routing, time_limit=seconds, threads=threads)
    row = [name, routing, seconds, threads, f"{result.objective:.0f}", f"{result.gap:.1%}"]
    print(row, file=sys.stderr, flush=True)
    return row


HEADER = "instance", "routing", "seconds", "threads", "plan", "proven gap"


def w3(size: int, number: int) -> obp.Instance:
    return obp.read(DATA / f"albareda/W3/{size}/wsrp_input_pedido_03_{number:03}.txt")


def albareda() -> None:
    """Albareda's W3: 25 aisles, and about ten orders to a cart."""
    warm_up_large_carts()
    settings = [(100, 60, "traversal"), (100, 90, "traversal"), (100, 60, "combined")]
    settings += [(100, 90, "combined"), (250, 60, "traversal"), (250, 60, "combined")]
    limits = {100: (10, 1), 250: (60, 2)}
    rows = [report(f"{n}, {k:03}", w3(n, k), routing, *limits[n]) for n, k, routing in settings]
    print_table(HEADER, rows)


def many_orders() -> None:
    """1,000 generated Henn orders, and the export with a wave a day."""
    warm_up_large_carts()
    rows = [report("Henn", obp.generate("henn", 1000, capacity=45, seed=6), "optimal", 30, 2)]
    export = obp.read(needed("exports/order_lines.csv"), wave_by="DATE", **READING)
    print_table(HEADER, [*rows, report("export", export, "traversal", 30, 2)])


def steady() -> None:
    """The proven gap by the time given, on one core."""
    warm_up_large_carts()
    limits, rows = (0.25, 0.5, 1, 2, 4, 8), []
    for name, instance in (("muter-large/100_72_3", None), ("W3, 100, 060", w3(100, 60))):
        instance = instance or obp.read(DATA / f"{name}.txt")
        results = (obp.solve(instance, routing="combined", time_limit=t, threads=1) for t in limits)
        rows.append((name, *(f"{result.gap:.1%}" for result in results)))
    print_table(("seconds", *limits), rows)


if __name__ == "__main__":
    main(muter, albareda, many_orders, steady)
