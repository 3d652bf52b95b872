"""The longest tour of a wave."""

import sys
from collections.abc import Iterator
from itertools import product
from typing import Any

import obp_models as obp
from benchmarks.common import DATA, main, mean_percent, print_table, reference_plans, warm_up

WAVE: dict[str, Any] = {"objective": "minmax", "routing": "combined"}


def mix(is_held_out: bool = False) -> Iterator[tuple[str, obp.Instance, int]]:
    """The paper's sets, sizes and numbers of pickers, taking storage and warehouse in turn.

    The bounds and the search were tuned on one such sample. The other is held out.
    """
    for at, (size, pickers) in enumerate(product((40, 60, 80, 100), (5, 10, 20))):
        folder = ("abc1", "ran1")[(at + is_held_out) % 2]
        path = next(DATA.glob(f"henn/{folder}/*-{size}-60-{4 + is_held_out}.txt"))
        yield "Henn", obp.read(path), pickers
    for at, (size, pickers) in enumerate(product((50, 100, 150, 200, 250), (5, 10, 25))):
        paths = sorted(DATA.glob(f"albareda/W{(at + is_held_out) % 4 + 1}/{size}/*pedido*"))
        numbers = (1, 3, 2, 1) if is_held_out else (0, 2, 3, 0)
        yield "Albareda", obp.read(paths[numbers[at // 4]]), pickers


def gaps_under(routing: str) -> None:
    options = {**WAVE, "routing": routing}
    warm_up("auto", pickers=6, **options)
    warm_up("auto", pickers=2, **options)
    gaps: dict[str, list[float]] = {"Henn": [], "Albareda": [], "all": []}
    for name, instance, pickers in mix(is_held_out=True):
        result = obp.solve(instance, pickers=pickers, **options)
        run = instance.name, len(instance.orders), pickers, result.objective, result.runtime
        print(*run, f"{result.gap:.2%}", file=sys.stderr, flush=True)
        gaps[name].append(result.gap or 0)
        gaps["all"].append(result.gap or 0)
    rows = [
        (name, len(own), own.count(0), mean_percent(own, 1), f"{max(own):.1%}")
        for name, own in gaps.items()
    ]
    print_table(("set", "runs", "proven", "mean gap", "worst"), rows)


def combined() -> None:
    """`auto` on the held-out mix under combined routing; 10 s, all cores."""
    gaps_under("combined")


def optimal() -> None:
    """The same under optimal routing, for which the paper counts proofs."""
    gaps_under("optimal")


def reference() -> None:
    """`search`, 10 s, all cores, against reference_plans.csv."""
    warm_up("search", pickers=6, **WAVE)
    excess = []
    for row in reference_plans("minmax"):
        result = obp.solve(
            obp.read(DATA / row["instance"]), pickers=int(row["pickers"]), method="search", **WAVE
        )
        excess.append(result.objective / float(row["upper_bound"]) - 1)
    counts = sum(x < 0 for x in excess), excess.count(0), sum(x > 0 for x in excess)
    print_table(("better", "equal", "worse", "mean difference"), [(*counts, mean_percent(excess))])


if __name__ == "__main__":
    main(combined, optimal, reference)
