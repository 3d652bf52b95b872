"""The formulations: what the compact and the position models prove, and the study."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import fmean

import obp_models as obp
from benchmarks.common import DATA, main, print_table, warm_up
from obp_models.harness.output.tables import grouped, mean, shown
from obp_models.harness.study.findings import StudyRow

FOLDER = Path("formulation-study")
PLOT = Path(__file__).parent.parent / "docs" / "formulations.png"
SIZES, CLASSES, SECONDS = (10, 15, 20), ("oncan-1", "oncan-2", "oncan-3"), 5
ONCANS, OTHERS = obp.POLICIES[:3], obp.POLICIES[3:6]  # aisle-by-aisle is combined in one block
SET_UPS = {
    "HiGHS, cold": ("highs", "none"),
    "HiGHS, warm": ("highs", "savings"),
    "SCIP, cold": ("scip", "none"),
    "SCIP, warm": ("scip", "savings"),
}


def flow() -> None:
    """Seconds for `flow` to prove the first ten orders of a Henn file; HiGHS, 30 s."""
    rows = []
    for name in ("abc1/22s-20-45-0", "ran1/22s-20-45-4"):
        whole = obp.read(DATA / "henn" / f"{name}.txt")
        instance = replace(whole, orders=whole.orders[:10])
        options = {"method": "milp", "formulation": "flow"}
        rows.append([name, *(_proof(instance, 30, routing=r, **options) for r in obp.POLICIES)])
    print_table(("file", *obp.POLICIES), rows)


def positions() -> None:
    """Seconds for `milp-position` to prove a shift of two pickers; HiGHS, 10 s."""
    warm_up("vnd", objective="tardiness", pickers=2)
    classes = ((30, 0.8), (45, 0.8), (45, 0.6))
    options = {"objective": "tardiness", "pickers": 2, "method": "milp-position"}
    rows = []
    for formulation, sizes in (("position", [6]), ("position-strengthened", [6, 8, 10, 12])):
        for size in sizes:
            shifts = (
                obp.generate("henn", size, capacity=capacity, pickers=2, mtcr=mtcr, seed=10 + at)
                for at, (capacity, mtcr) in enumerate(classes)
            )
            cells = (_proof(shift, 10, formulation=formulation, **options) for shift in shifts)
            rows.append([formulation, size, *cells])
    print_table(("formulation", "orders", *(f"Q = {q}, MTCR {m}" for q, m in classes)), rows)


def _proof(instance: obp.Instance, seconds: float, **options: object) -> str:
    """The time of the proof, or the gap that is left. `auto` checks both bounds."""
    problem = {key: options[key] for key in options.keys() - {"method", "formulation"}}
    best = obp.solve(instance, threads=1, time_limit=1, **problem)
    result = obp.solve(instance, threads=1, time_limit=seconds, **options)
    assert max(result.lower_bound, best.lower_bound) <= min(result.objective, best.objective) + 1e-4
    return f"{result.runtime:.1f}" if result.status == "optimal" else f"gap {result.gap:.0%}"


def study_of(size: int, family: str) -> obp.Study:
    """One instance under every policy, with a worker on each of two cores."""
    return obp.study(
        {f"{family}-{size}": obp.generate(family, size, seed=size)},
        routing=[*ONCANS, *OTHERS],
        solvers="highs,scip",
        time_limit=SECONDS,
        workers=2,
        out=FOLDER / f"{family}-{size}",
    )


def study() -> None:
    """Every formulation on Öncan's classes. It resumes from its folder, and redraws the plot."""
    models: dict[tuple[str, int], list[StudyRow]] = {}
    for size, family in product(SIZES, CLASSES):
        found = study_of(size, family)
        assert not found.contradictions and not found.failures
        for row in (row for row in found.rows if row.status != "skipped"):
            name = row.formulation + "*" * (row.routing in OTHERS)
            models.setdefault((name, size), []).append(row)
    sequence = obp.FORMULATIONS["distance"]
    models = dict(sorted(models.items(), key=lambda m: (sequence.index(m[0][0].strip("*")), m[0])))
    header = ("Formulation", "Orders", "Variables", "Rows", "LP gap", *SET_UPS)
    print_table(header, ([*key, *_sizes(rows), *_solves(rows)] for key, rows in models.items()))
    _draw(models)


def _sizes(rows: Sequence[StudyRow]) -> list[str]:
    sizes = (fmean(getattr(row, name) for row in rows) for name in ("variables", "rows"))
    return [*(f"{size:,.0f}" for size in sizes), shown(_lp_gap(rows), ".1%")]


def _lp_gap(rows: Sequence[StudyRow]) -> float | None:
    return mean(row.gap_of(row.lp_bound) for row in rows)


def _solves(rows: Sequence[StudyRow]) -> list[str]:
    """For each solver and start: the models solved, the mean nodes and the mean seconds."""
    runs = grouped(rows, lambda row: (row.solver, row.warm_start))
    return [
        f"{sum(row.finished for row in runs[key])} / "
        f"{fmean(row.nodes or 0 for row in runs[key]):.0f} / "
        f"{fmean(row.runtime or 0 for row in runs[key]):.1f}"
        for key in SET_UPS.values()
    ]


def _draw(models: dict[tuple[str, int], list[StudyRow]]) -> None:
    from matplotlib.figure import Figure

    measures: dict[str, tuple[str, Callable[[StudyRow], float | None]]] = {
        "Non-zeros": ("log", lambda row: row.nonzeros),
        "LP gap (%)": ("linear", lambda row: 100 * (_lp_gap([row]) or 0)),
        "Nodes": ("symlog", lambda row: row.nodes or 0),
        f"Seconds (limit {SECONDS})": ("linear", lambda row: row.runtime),
    }
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    for axes, (title, (scale, measure)) in zip(
        figure.subplots(1, 4), measures.items(), strict=True
    ):
        for name in dict.fromkeys(name for name, _ in models):
            colour = f"C{obp.FORMULATIONS['distance'].index(name.strip('*'))}"
            means = [mean(map(measure, models[name, size])) for size in SIZES]
            axes.plot(SIZES, means, "o--" if "*" in name else "o-", color=colour, label=name)
        axes.set(title=title, xlabel="Orders", xticks=SIZES, yscale=scale)
        axes.set_ylim(bottom=None if scale == "log" else 0)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=7)
    figure.savefig(PLOT, dpi=110)


if __name__ == "__main__":
    main(flow, positions, study)
