"""The heuristics for the total distance."""

from statistics import fmean, median

import obp_models as obp
from benchmarks.common import (
    HELD_OUT,
    best_known,
    evenly,
    main,
    mean_percent,
    print_table,
    solve_known,
    warm_up,
)


def quality() -> None:
    """Mean distance above best known: 60 to 100 orders, every class and policy, one core, 3 s."""
    warm_up("search", "vnd")
    rows = []
    for folder in ("henn", "muter"):
        sample = evenly(folder, (60, 80, 100), HELD_OUT)
        sample = [known for at, known in enumerate(sample) if (at + at // 6) % 2 == 0]
        gaps = (
            mean_percent(
                solve_known(k, method=method, time_limit=3, threads=1).objective / k.value - 1
                for k in sample
            )
            for method in ("search", "vnd")
        )
        rows.append((folder, len(sample), *gaps))
    print_table(("set", "runs", "search", "vnd"), rows)


def large_carts() -> None:
    """`search` against best known on `muter-large`: 60, 80 and 100 orders, one core, 4 s."""
    warm_up("search")
    rows = []
    for routing in obp.POLICIES:
        sample = [k for k in evenly("muter-large", (60, 80, 100), (3, 4)) if k.routing == routing]
        gaps = [
            solve_known(known, method="search", time_limit=4, threads=1).objective / known.value - 1
            for known in sample
        ]
        if gaps:
            rows.append((routing, len(gaps), mean_percent(gaps), f"{max(gaps):.2%}"))
    print_table(("routing", "runs", "mean", "worst"), rows)


def blocks() -> None:
    """Seconds until `search` finds each published optimum of Foodmart; one core, 10 s."""
    warm_up("search")
    seconds = []
    for known in (optima := [known for known in best_known("foodmart") if known.is_proven]):
        result = solve_known(known, method="search", time_limit=10, threads=1, target=known.value)
        if result.objective <= known.value + 1e-6:
            seconds.append(result.runtime)
    row = len(optima), len(seconds), f"{median(seconds):.2f}", f"{max(seconds):.2f}"
    print_table(("optima", "found", "median", "slowest"), [row])


def _thousand_orders(seconds: float, threads: int, seed: int, orders_seed: int = 5) -> float:
    instance = obp.generate("henn", 1_000, capacity=45, seed=orders_seed)
    options = {"time_limit": seconds, "threads": threads, "seed": seed}
    return obp.solve(instance, method="search", routing="optimal", **options).objective


def many_orders() -> None:
    """`search` on 1,000 Henn orders under optimal routing; one core, 10 s, three seeds."""
    _thousand_orders(1, 1, 0)
    print_table(("seed", "distance"), [(seed, _thousand_orders(10, 1, seed)) for seed in range(3)])


def threads() -> None:
    """How much longer one thread takes to match two threads' 2 s on 16 other such instances.

    One thread's mean distance after 2 and 4 s is interpolated in the logarithm of the time.
    """
    _thousand_orders(1, 2, 0)
    runs = [
        [_thousand_orders(seconds, count, 0, seed) for seconds, count in ((2, 2), (2, 1), (4, 1))]
        for seed in range(100, 116)
    ]
    two, short, long = map(fmean, zip(*runs, strict=True))
    sooner = 2 ** ((short - two) / (short - long))
    print_table(
        ("two threads, 2 s", "one, 2 s", "one, 4 s", "times sooner"),
        [(f"{two:.0f}", f"{short:.0f}", f"{long:.0f}", f"{sooner:.1f}")],
    )


if __name__ == "__main__":
    main(quality, large_carts, blocks, many_orders, threads)
