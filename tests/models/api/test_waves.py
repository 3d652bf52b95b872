import _thread
import threading
from dataclasses import replace

import pytest

import obp_models as obp
from tests.samples import EXAMPLE

LINES, SITE = EXAMPLE.with_name("order-lines.csv"), EXAMPLE.with_name("site.toml")
READING = {"layout": SITE, "max_orders": 4, "start": "8:00"}


def in_pairs(problem, run):
    return [[at, at + 1] for at in range(0, problem.size, 2)]


@pytest.fixture
def waved():
    return obp.read(LINES, wave_by="day", **READING)


@pytest.fixture
def days(tmp_path):
    """Each day as a file of its own."""
    header, *rows = LINES.read_text().splitlines()
    for day in ("Mon", "Tue"):
        (tmp_path / day).write_text("\n".join([header, *(row for row in rows if day in row)]))
    return [obp.read(tmp_path / day, **READING) for day in ("Mon", "Tue")]


def test_the_optimum_of_waves_is_the_sum_of_their_optima(waved, days):
    result = obp.solve(waved, threads=2)
    apart = [obp.solve(day).objective for day in days]
    assert (result.status, result.lower_bound) == ("optimal", result.objective)
    assert result.objective == pytest.approx(sum(apart))
    assert [wave["objective"] for wave in result.statistics["waves"].values()] == apart
    assert (result.options["time_limit"], result.options["threads"]) == (10, 2)


@pytest.mark.parametrize(
    ("objective", "pickers", "total"), [("tardiness", 1, sum), ("minmax", 8, max)]
)
def test_each_wave_has_its_own_clock(waved, days, objective, pickers, total):
    options = {"objective": objective, "pickers": pickers, "method": in_pairs}
    result = obp.solve(waved, **options)
    assert result.objective == pytest.approx(total(obp.solve(d, **options).objective for d in days))
    assert (result.objective > 0, result.lower_bound, obp.verify(waved, result)) == (
        True,
        None,
        [],
    )
    assert "objective is stated" in obp.verify(waved, replace(result, objective=1))[0]
    short = replace(result.solution, batches=result.solution.batches[:-1])
    assert "wave 'Tue': orders missing" in obp.verify(waved, replace(result, solution=short))[0]


def test_a_batch_that_mixes_waves_is_a_fault(waved):
    mixed = obp.solve(
        obp.read(LINES, **READING), method=lambda p, run: [[k, k + 15] for k in range(15)]
    )
    assert "batch 1 mixes the waves 'Mon', 'Tue'" in obp.verify(waved, mixed)


def test_waves_run_side_by_side(waved):
    both = threading.Barrier(2, timeout=20)

    def meeting(problem, run):
        both.wait()
        return in_pairs(problem, run)

    assert len(obp.solve(waved, method=meeting, threads=2).solution.batches) == 15


def test_a_bound_for_one_wave_proves_nothing_of_the_other(waved):
    def proving_monday(problem, run):
        run.offer(in_pairs(problem, run))
        if problem.size == 16:
            run.prove(run.objective)

    result = obp.solve(waved, method=proving_monday)
    assert result.status == "feasible"
    assert result.lower_bound == result.statistics["waves"]["Mon"]["objective"]


def test_a_saved_plan_starts_each_wave(waved, tmp_path):
    first = obp.solve(waved, method=in_pairs)
    obp.write_result(first, tmp_path / "plan.json")
    again = obp.solve(waved, method=lambda p, run: None, warm_start=tmp_path / "plan.json")
    assert again.solution == first.solution


def test_an_interrupt_leaves_a_plan_for_every_wave(waved):
    def waiting(problem, run):
        run.offer(in_pairs(problem, run))
        threading.Event().wait(0.1)
        _thread.interrupt_main()
        while not run.done:
            threading.Event().wait(0.01)

    result = obp.solve(waved, method=waiting, threads=1, time_limit=None)
    assert (result.statistics["interrupted"], result.method) == (True, "waiting")
    assert obp.verify(waved, result) == []


def test_time_stamps_go_by_their_day_and_an_order_is_in_one_wave():
    stamps = ["2026-03-02 08:01", "2026-03-02 09:30", "2026-03-03 08:15"]
    lines = [{"order": n, "aisle": 1, "slot": 1, "at": at} for n, at in enumerate(stamps)]
    instance = obp.from_records(lines, max_orders=2, wave_by="at")
    assert list(instance.wave_of.values()) == ["2026-03-02", "2026-03-02", "2026-03-03"]
    with pytest.raises(obp.InputError, match=r"record 4.*order '0' is in wave '2026-03-03'"):
        obp.from_records([*lines, lines[2] | {"order": 0}], max_orders=2, wave_by="at")
