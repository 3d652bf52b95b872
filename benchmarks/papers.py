"""Our versions of the papers' methods, beside the figures that the papers report."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from statistics import fmean
from typing import Any

import obp_models as obp
from benchmarks.common import (
    DATA,
    HELD_OUT,
    Known,
    best_known,
    evenly,
    main,
    mean_percent,
    print_table,
    size_capacity_number,
    solve_known,
    warm_up,
)

Options = dict[str, Any]

ONCAN_POLICIES = ("traversal", "return", "midpoint")
# Henn's files are Öncan's class I, and Muter's are made like his class II.
ONCAN_CLASSES = {"I": ("henn/abc1", "henn/ran1"), "II": ("muter/",)}

# Each variant's options, and how far above ILST the paper has it.
ONCAN_METHODS: dict[str, tuple[Options, str]] = {
    "ilst": ({"method": "ilst"}, "0"),
    "ilst, aspiration=false": ({"method": "ilst", "params": {"aspiration": False}}, ""),
    "ils": ({"method": "ils"}, ""),
    "ils, overflow=undo": ({"method": "ils", "params": {"overflow": "undo"}}, "1.39%"),
    "savings-paessens": ({"method": "savings-paessens"}, "3.14%"),
    "savings-2": ({"method": "savings-2"}, "7.14%"),
}

# Tables 4 to 7: the percentage above the best method in warehouses W1 to W4.
ALBAREDA_METHODS = {
    "vnd": (0.78, 0.21, 1.31, 0.39),
    "savings-2": (0.78, 1.83, 7.53, 1.42),
    "savings": (1.20, 5.30, 15.20, 1.47),
    "savings-equal": (1.24, 3.91, 7.95, 1.85),
    "seed": (1.80, 4.76, 3.43, 1.10),
    "fcfs": (47.72, 49.85, 26.74, 24.79),
}


def oncan_sample() -> Iterator[Known]:
    """Two instances of each class and size, which take capacity and policy in turn."""
    for folders in ONCAN_CLASSES.values():
        for at, size in enumerate(2 * (20, 40, 60, 80, 100)):
            rows = evenly(folders[at % len(folders)], [size], HELD_OUT)
            by_capacity = [row for row in rows if row.routing == ONCAN_POLICIES[at % 3]]
            yield by_capacity[(at + at // 4) % len(by_capacity)]


def value_after(result: obp.Result, seconds: float) -> float:
    """The best plan's value at that time of the run."""
    return min(point.objective for point in result.trace if point.seconds <= seconds)


def oncan() -> None:
    """Distance above best known. Each method ends by its own rule or after 60 s; one core."""
    warm_up("ilst", "ils", "savings-paessens")
    sample = list(oncan_sample())
    results = {
        name: [solve_known(known, time_limit=60, threads=1, **options) for known in sample]
        for name, (options, _) in ONCAN_METHODS.items()
    }

    def above_best_known(name: str, most_orders: int, seconds: float) -> str:
        return mean_percent(
            value_after(result, seconds) / known.value - 1
            for known, result in zip(sample, results[name], strict=True)
            if size_capacity_number(known)[0] <= most_orders
        )

    limits = list(product((60, 100), (6, 60)))
    rows = [
        (
            name,
            *(above_best_known(name, *limit) for limit in limits),
            mean_percent(ratios(results[name], results["ilst"])),
            published,
            f"{fmean(result.runtime for result in results[name]):.1f}",
        )
        for name, (_, published) in ONCAN_METHODS.items()
    ]
    cells = (f"up to {orders} orders, {seconds} s" for orders, seconds in limits)
    print_table(("method", *cells, "above ilst", "Öncan", "mean seconds"), rows)


def oncan_savings() -> None:
    """`savings-2` above best known on all files of both classes, which places Öncan's ILST."""
    read, rows = cache(obp.read), []
    for name, folders in ONCAN_CLASSES.items():
        excess = [
            obp.solve(read(DATA / k.instance), routing=k.routing, method="savings-2").objective
            / k.value
            - 1
            for k in best_known()
            if k.instance.startswith(folders) and k.routing in ONCAN_POLICIES
        ]
        rows.append((name, len(excess), mean_percent(excess)))
    print_table(("class", "runs", "above best known"), rows)


def albareda() -> None:
    """Distance above the best of these methods, with the paper's figure in brackets."""
    warm_up(*ALBAREDA_METHODS)
    columns, slowest = [], 0.0
    for warehouse in range(4):
        results = defaultdict(list)
        for at, path in enumerate(sorted(DATA.glob(f"albareda/W{warehouse + 1}/*/*pedido*"))):
            instance, routing = obp.read(path), ("traversal", "largest-gap", "combined")[at % 3]
            for method in ALBAREDA_METHODS:
                results[method].append(obp.solve(instance, routing=routing, method=method))
        excess = above_best_of(results)
        columns.append(
            [f"{excess[name]} ({paper[warehouse]}%)" for name, paper in ALBAREDA_METHODS.items()]
        )
        slowest = max(slowest, *(result.runtime for result in results["vnd"]))
    print_table(("method", "W1", "W2", "W3", "W4"), zip(ALBAREDA_METHODS, *columns, strict=True))
    print(f"The slowest run of vnd took {slowest:.2f} s.\n")


def waves() -> Iterator[tuple[obp.Instance, int]]:
    """The sets and pickers of Menéndez et al., up to 150 orders."""
    for at, (size, pickers) in enumerate(product((40, 60, 80, 100), (5, 10, 20))):
        path = next(DATA.glob(f"henn/{('abc1', 'ran1')[at % 2]}/*-{size}-60-5.txt"))
        yield obp.read(path), pickers
    for at, (size, pickers) in enumerate(product((50, 100, 150), (5, 10, 25))):
        paths = sorted(DATA.glob(f"albareda/W{at % 4 + 1}/{size}/*pedido*"))
        yield obp.read(paths[(at + at // 4) % 4]), pickers


def menendez() -> None:
    """The longest tour above the best of these methods, under combined routing."""
    wave: Options = {"objective": "minmax", "routing": "combined"}
    one_pass = {"method": "rsvns", "params": {"passes": 1}}
    methods: dict[str, Options] = {
        "c1": {"method": "c1"},
        "c2": {"method": "c2"},
        **{
            f"vnd, {searches}": {"method": "vnd", "params": {"searches": searches}}
            for searches in ("ls1", "ls2", "both")
        },
        "two-opt": {"method": "two-opt"},
        **{f"rsvns, one pass, {n} threads": one_pass | {"threads": n} for n in (1, 2, 4, 8)},
        "rsvns, 1.5 s, 2 threads": {"method": "rsvns", "time_limit": 1.5, "threads": 2},
        "search, 1.5 s, 2 threads": {"method": "search", "time_limit": 1.5, "threads": 2},
    }
    warm_up("search", "rsvns", "two-opt", pickers=6, **wave)
    cases = list(waves())
    results = {
        name: [
            obp.solve(instance, pickers=pickers, **wave | {"time_limit": None} | options)
            for instance, pickers in cases
        ]
        for name, options in methods.items()
    }
    excess = above_best_of(results)
    rows = [(n, excess[n], f"{fmean(r.runtime for r in results[n]):.2f}") for n in methods]
    print_table(("method", "above the best", "mean seconds"), rows)


def henn() -> None:
    """Tardiness saved over ESD, on one generated instance of each of Henn's 72 classes."""
    methods: dict[str, tuple[Options, str]] = {
        "VND": ({"method": "vnd"}, "39%"),
        "VNS-1": ({"method": "vns", "params": {"stop": "vns-1"}}, "20%"),
        "VNS-2": ({"method": "vns"}, "43%"),
    }
    warm_up("esd", "vns", "vnd", objective="tardiness", pickers=3)
    results, sizes = defaultdict(list), []
    classes = product(
        (100, 200), (45, 75), (2, 3, 5), (0.6, 0.7, 0.8), ("traversal", "largest-gap")
    )
    for seed, (size, capacity, pickers, mtcr, routing) in enumerate(classes):
        shared: Options = {"pickers": pickers, "routing": routing}
        instance = obp.generate(
            "oncan-1", size, capacity=capacity, storage="abc", mtcr=mtcr, seed=seed, **shared
        )
        shared |= {"objective": "tardiness", "time_limit": None}
        if (esd := obp.solve(instance, method="esd", **shared)).objective:
            results["ESD"].append(esd)
            sizes.append(size)
            for name, (options, _) in methods.items():
                results[name].append(obp.solve(instance, **shared, **options))

    def saved(name: str, most_orders: int) -> str:
        excess = zip(ratios(results[name], results["ESD"]), sizes, strict=True)
        return mean_percent((-share for share, size in excess if size <= most_orders), 0)

    rows = [(n, saved(n, 100), saved(n, 200), published) for n, (_, published) in methods.items()]
    print_table(("method", "100 orders", "all classes", "Henn, all classes"), rows)


def ratios(results: Sequence[obp.Result], baselines: Sequence[obp.Result]) -> Iterator[float]:
    """By what share each result lies above its baseline."""
    return (a.objective / b.objective - 1 for a, b in zip(results, baselines, strict=True))


def above_best_of(results: Mapping[str, Sequence[obp.Result]]) -> dict[str, str]:
    """Each method's mean excess over the best result that any of them has for an instance."""
    by_instance = zip(*results.values(), strict=True)
    best = [min(found, key=lambda result: result.objective) for found in by_instance]
    return {name: mean_percent(ratios(found, best)) for name, found in results.items()}


if __name__ == "__main__":
    main(oncan, oncan_savings, albareda, menendez, henn)
