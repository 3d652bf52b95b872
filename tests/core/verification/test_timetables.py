import json
from dataclasses import replace

import pytest

import obp_models as obp
from obp_core.formats.solution_json import result_json
from obp_core.runs.timed import common_step
from tests.samples import of_picks

# Alone, they walk 20, 40 and 60, and so take 4 1/6, 5 1/6 and 6 1/6 minutes.
UNDATED = of_picks([(0, 10)], [(0, 20)], [(0, 30)], max_orders=1)
INSTANCE = replace(UNDATED, orders=[replace(order, due=5) for order in UNDATED.orders])


def timed(objective="tardiness", pickers=2, **options):
    return obp.solve(
        INSTANCE, objective=objective, pickers=pickers, method=lambda *_: [[1], [0], [2]], **options
    )


def test_a_shift_worked_out_by_hand():
    result = timed()
    slots = [(batch.picker, batch.start, batch.end) for batch in result.solution.batches]
    assert slots == [
        pytest.approx(s) for s in [(0, 0, 31 / 6), (1, 0, 25 / 6), (1, 25 / 6, 62 / 6)]
    ]
    answer = json.loads(result_json(result))
    assert (answer["objective"], answer["late_orders"]) == (pytest.approx(5.5), 2)
    assert [order["lateness"] for order in answer["orders"]] == pytest.approx(
        [-5 / 6, 1 / 6, 32 / 6]
    )
    assert timed(speed=10, pick_time=0, setup_time=1).objective == 5
    assert timed("minmax", 3).objective == 61


@pytest.mark.parametrize("objective", ["tardiness", "minmax"])
def test_a_saved_timetable_comes_back_whole(objective, tmp_path):
    result = timed(objective, 3, speed=7)
    obp.write_result(result, tmp_path / "plan.json")
    assert obp.read_result(tmp_path / "plan.json") == result
    assert obp.verify(INSTANCE, obp.read_result(tmp_path / "plan.json")) == []


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"start": 1, "end": 1 + 37 / 6}, "starts batch 2 before batch 1 ends"),
        ({"end": 9}, "batch 2 takes"),
        ({"picker": 2}, "has picker 2"),
        ({"picker": None}, "lacks its picker"),
        ({"start": -7, "end": -7 + 37 / 6}, "before time 0"),
        ({"start": 20, "end": 20 + 37 / 6}, "wrong completion"),
    ],
)
def test_verify_finds_each_fault_in_a_timetable(change, fault):
    solution = timed().solution
    batches = (*solution.batches[:2], replace(solution.batches[2], **change))
    assert fault in " ".join(obp.verify(INSTANCE, replace(solution, batches=batches)))


def test_verify_checks_the_objective_and_the_wave():
    assert "stated as 1" in obp.verify(INSTANCE, replace(timed(), objective=1))[0]
    wave = timed("minmax", 3).solution
    twice = (*wave.batches[:2], replace(wave.batches[2], picker=0, start=41, end=102))
    assert "2 batches in one wave" in obp.verify(INSTANCE, replace(wave, batches=twice))[0]


@pytest.mark.parametrize("pickers", [None, 0, -1])
@pytest.mark.parametrize("objective", ["minmax", "tardiness"])
def test_pickers_must_be_given_and_positive(objective, pickers):
    with pytest.raises(obp.InputError, match="--pickers"):
        timed(objective, pickers)


def test_a_step_is_found_only_where_there_is_one():
    assert common_step([2 / 20, 1 / 6, 3]) == pytest.approx(1 / 30)
    assert common_step([1, 2**0.5]) == common_step([1, 1 + 1e-9]) == 0
