"""Online batching on the cases of Gil-Borrás et al. (2020), beside their Tables 13 and 14.

By default a sample of 24 cases; with --all, all 128. The tables are a reference, not a target:

- The paper's search runs in real time, for minutes a decision. Ours gets hundredths of a second.
- It minimises the turnover and reports the completion time of the same run. Here each objective
  has a run of its own.
- It states neither where a pick lies in its aisle nor which instance of a Henn setting it took, and
  puts Henn's depot in the centre. We take instance 0 as published, with the depot on the left.
- It gives a seed for its arrivals. We take the published four-hour files. They cannot be the same
  throughout: some of its turnovers lie below our hindsight bound.
"""

import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import obp_models as obp
from benchmarks.common import DATA, print_table

METHODS = ("fcfs", "ils", "grasp-vnd", "search")
OBJECTIVES = ("completion", "turnover")

# Completion time and longest turnover in seconds, as the paper gives them. A row has
# Albareda's files 000, 030, 060 and 090, or Henn's capacities 30, 45, 60 and 75.
PAPER = {
    ("W1", 100): ((22308, 10864), (18371, 6394), (21676, 9911), (18313, 6157)),
    ("W1", 150): ((28612, 18449), (24386, 13556), (30770, 18812), (24101, 12129)),
    ("W1", 200): ((42091, 29194), (30810, 18461), (38485, 27209), (31405, 20774)),
    ("W1", 250): ((53101, 40683), (38490, 26414), (51255, 40891), (40606, 30471)),
    ("W2", 100): ((17203, 6153), (15535, 2702), (17131, 4849), (15069, 2849)),
    ("W2", 150): ((24227, 13214), (21052, 9595), (24375, 13561), (21183, 10110)),
    ("W2", 200): ((33170, 22498), (26341, 15274), (31020, 21247), (26429, 15433)),
    ("W2", 250): ((38100, 28017), (33341, 21956), (41148, 30372), (34352, 23382)),
    ("W3", 100): ((39902, 30959), (33212, 25539), (41067, 33276), (33974, 24111)),
    ("W3", 150): ((54189, 45495), (46013, 38616), (58797, 50833), (46210, 38277)),
    ("W3", 200): ((72452, 63494), (60713, 54808), (79633, 72394), (57516, 52072)),
    ("W3", 250): ((93604, 84912), (74203, 68954), (99265, 91559), (76361, 71208)),
    ("W4", 100): ((110218, 96620), (92936, 79951), (94370, 82276), (77919, 64560)),
    ("W4", 150): ((155919, 141927), (118893, 105478), (155998, 141955), (119539, 106666)),
    ("W4", 200): ((198530, 186439), (150094, 136789), (202348, 188713), (169074, 154963)),
    ("W4", 250): ((249690, 236033), (181508, 168829), (249863, 235831), (199738, 185948)),
    ("abc1", 40): ((21109, 9848), (17541, 5133), (17831, 4788), (16226, 4488)),
    ("abc1", 60): ((31794, 19729), (23366, 10978), (21061, 10985), (18196, 8538)),
    ("abc1", 80): ((40745, 27372), (32385, 20458), (26083, 14713), (24189, 12530)),
    ("abc1", 100): ((45613, 32404), (33888, 21849), (30081, 20595), (28543, 17174)),
    ("abc2", 40): ((21729, 9279), (18170, 9377), (15708, 4829), (15129, 4177)),
    ("abc2", 60): ((29225, 17812), (25303, 12760), (20510, 8120), (18304, 8467)),
    ("abc2", 80): ((38013, 24949), (28691, 16423), (25956, 14817), (23524, 13018)),
    ("abc2", 100): ((49363, 36092), (35046, 24269), (34670, 23567), (28941, 18828)),
    ("ran1", 40): ((24689, 12838), (18023, 8715), (18815, 6364), (16393, 5982)),
    ("ran1", 60): ((36681, 25558), (26418, 14984), (23674, 12124), (20759, 9480)),
    ("ran1", 80): ((47254, 34077), (37688, 24958), (29133, 17544), (27565, 15419)),
    ("ran1", 100): ((53976, 41064), (39367, 27710), (34027, 23168), (31446, 19298)),
    ("ran2", 40): ((24660, 14619), (21073, 8990), (16051, 5874), (16623, 5166)),
    ("ran2", 60): ((34631, 22110), (27725, 17760), (23565, 13142), (19750, 8963)),
    ("ran2", 80): ((44605, 31155), (32758, 21503), (30911, 18730), (26983, 16964)),
    ("ran2", 100): ((57097, 43018), (40093, 27849), (39278, 28689), (32025, 20591)),
}


class Case(NamedTuple):
    group: str
    file: Path
    arrivals: Path
    paper: dict[str, float]


def cases(everything: bool) -> Iterator[Case]:
    """The sample has one case of each of Henn's rows, and of every second of Albareda's."""
    for row, ((group, size), figures) in enumerate(PAPER.items()):
        is_henn, diagonal = not group.startswith("W"), row + row // 4
        for column, seconds in enumerate(figures):
            if everything or (column == diagonal % 4 and (is_henn or row % 2 == row // 4 % 2)):
                arrivals = DATA / "arrivals" / ("henn" if is_henn else "albareda")
                yield Case(
                    group,
                    henn(group, size, column) if is_henn else albareda(group, size, column),
                    arrivals / f"TiemposOrders_E_{size}_H4.txt",
                    {name: value / 60 for name, value in zip(OBJECTIVES, seconds, strict=True)},
                )


def henn(group: str, size: int, column: int) -> Path:
    (file,) = (DATA / "henn" / group).glob(f"*-{size}-{30 + 15 * column}-0.txt")
    return file


def albareda(group: str, size: int, column: int) -> Path:
    name = f"wsrp_input_pedido_0{group[1]}_{30 * column:03}.txt"
    return DATA / "albareda" / group / str(size) / name


@cache
def simulated(file: Path, arrivals: Path, method: str, objective: str) -> obp.Result:
    """The bound is the same for all methods, so only `search` computes it."""
    instance, bound = obp.read(file), method == "search"
    return obp.simulate(instance, arrivals, method=method, objective=objective, bound=bound)


def minutes(case: Case, objective: str) -> dict[str, float]:
    row = {"paper": case.paper[objective]}
    for method in METHODS:
        minds_objective = method in ("grasp-vnd", "search")
        aim = objective if minds_objective else OBJECTIVES[0]
        result = simulated(case.file, case.arrivals, method, aim)
        shift = result.solution
        row[method] = shift.max_turnover if objective == "turnover" else shift.completion_time
    return row | {"bound": result.lower_bound or 0.0}


def quality(chosen: list[Case], objective: str) -> None:
    groups = defaultdict(list)
    for case in chosen:
        groups[case.group].append(minutes(case, objective))
    groups["all"] = [row for rows in groups.values() for row in rows]
    columns = ("paper", *METHODS, "bound")
    print(f"Objective {objective}: mean minutes\n")
    table = [
        (group, len(rows), *(f"{fmean(row[name] for row in rows):.1f}" for name in columns))
        for group, rows in groups.items()
    ]
    excess = (fmean(row[name] / row["search"] - 1 for row in groups["all"]) for name in columns)
    table.append(("mean difference from search", "", *(f"{share:+.1%}" for share in excess)))
    print_table(("cases", "count", *columns), table)


def decision_seconds(instance: obp.Instance, method: str, objective: str) -> float:
    """The first decision, which has no earlier plan to build on."""
    dispatcher = obp.Dispatcher(instance, method=method, objective=objective)
    for minute, order in enumerate(instance.orders[:200]):
        dispatcher.add(order, minute)
    began = time.perf_counter()
    dispatcher.next_batch(200)
    return time.perf_counter() - began


def speed(chosen: list[Case]) -> None:
    largest = [case for case in chosen if case.file.parent.name == "250"]
    instances = [obp.read(albareda(f"W{number}", 250, 0)) for number in range(1, 5)]
    rows = []
    for method in METHODS:
        aims = OBJECTIVES if method in ("grasp-vnd", "search") else OBJECTIVES[:1]
        runs = [simulated(c.file, c.arrivals, method, aim) for c in largest for aim in aims]
        decision = max(decision_seconds(one, method, aim) for one in instances for aim in aims)
        rows.append((method, f"{max(run.runtime for run in runs):.2f}", f"{decision:.3f}"))
    print("The slowest case, in seconds; the shifts of `search` include the bound\n")
    print_table(("method", "shift of 250 orders", "decision with 200 waiting"), rows)


def hindsight() -> None:
    """The gap of `search` to the hindsight bound on W3, whose carts hold about ten orders."""
    rows = []
    for size, column in (100, 2), (150, 3), (200, 0), (250, 1):
        arrivals = DATA / "arrivals" / "albareda" / f"TiemposOrders_E_{size}_H4.txt"
        runs = (simulated(albareda("W3", size, column), arrivals, "search", o) for o in OBJECTIVES)
        rows.append((size, *(f"{run.gap:.1%}" for run in runs)))
    print_table(("W3, orders", *OBJECTIVES), rows)


if __name__ == "__main__":
    hindsight()
    sample = list(cases(everything="--all" in sys.argv))
    for name in OBJECTIVES:
        quality(sample, name)
    speed(sample)
