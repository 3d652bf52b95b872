import _thread
import time

import pytest

import obp_models as obp
from tests.samples import EXAMPLE, of_picks, plan_of

INSTANCE = of_picks([(1, 10)], [(1, 20)], [(5, 5)], max_orders=2)


@pytest.mark.parametrize(
    "function",
    [
        lambda problem, run: [[0, 2], [1]],
        lambda problem, run: [["0", "2"], ["1"], []],
        lambda problem, run: [problem.instance.orders[::2], problem.instance.orders[1:2]],
        lambda problem, run: run.offer([[0, 2], [1]]) and None,
    ],
)
def test_a_users_function_is_a_method(function):
    assert plan_of(INSTANCE, obp.solve(INSTANCE, method=function)) == [[0, 2], [1]]


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        ([[0, 1, 2]], "exceeds max_orders"),
        ([[0, 1]], "missing"),
        ([[0, 1], [-1]], "no order -1"),
        (7, "list of batches"),
        (None, "no feasible plan"),
    ],
)
def test_a_users_faulty_plan_is_refused(plan, fault):
    with pytest.raises(obp.VerificationError, match=fault):
        obp.solve(INSTANCE, method=lambda problem, run: plan)


def test_a_bound_above_a_plan_is_never_returned():
    def boastful(problem, run):
        run.prove(1e6)
        return [[0], [1], [2]]

    with pytest.raises(obp.VerificationError, match="exceeds a plan"):
        obp.solve(INSTANCE, method=boastful)


@pytest.mark.parametrize(("short_by", "status"), [(1.9, "optimal"), (2 - 1e-9, "feasible")])
def test_a_bound_is_rounded_up_to_the_grid_but_noise_is_not(short_by, status):
    def method(problem, run):
        assert problem.step == 2
        run.offer([[0, 1], [2]])
        run.prove(run.objective - short_by)

    assert obp.solve(INSTANCE, method=method).status == status


def test_params_are_converted_and_checked():
    def method(problem, run, *, size: int = 1):
        return [range(size), range(size, 3)]

    assert plan_of(INSTANCE, obp.solve(INSTANCE, method=method, params={"size": "2"}))[0] == [0, 1]
    with pytest.raises(obp.InputError, match="did you mean size"):
        obp.solve(INSTANCE, method=method, params={"sise": 2})
    with pytest.raises(obp.InputError, match="parameter size='two'"):
        obp.solve(INSTANCE, method=method, params={"size": "two"})


def test_warm_starts_of_every_kind(tmp_path):
    instance = obp.read(EXAMPLE)
    first = obp.solve(instance, method="fcfs")
    obp.write_result(first, tmp_path / "plan.json")
    for start in ("fcfs", first, first.solution, tmp_path / "plan.json", plan_of(instance, first)):
        result = obp.solve(instance, method=lambda problem, run: run.best, warm_start=start)
        assert result.solution == first.solution


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "milp", "routing": "optimal", "formulation": "corrected"}, "flow takes every"),
        ({"method": "savngs"}, "did you mean savings"),
        ({"routing": "zigzag"}, "unknown routing policy"),
        ({"time_limit": -1}, "time limit must be positive"),
        ({"time_limit": float("nan")}, "time limit must be finite"),
        ({"threads": 0}, "threads must be a whole number"),
        ({"method": "milp", "solver": "simplex"}, "unknown solver"),
        ({"method": "milp", "warm_start": "savngs"}, "unknown warm start"),
        ({"method": "milp", "warm_start": [[0, 1, 2]]}, "warm start: batch 0 exceeds"),
        ({"method": "fcfs", "warm_start": "savings"}, "takes no warm start"),
        ({"method": "no.such:thing"}, "cannot load the method"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(obp.InputError, match=message):
        obp.solve(INSTANCE, **options)


def test_ctrl_c_returns_the_best_plan_so_far():
    def endless(problem, run):
        run.offer([[0, 1], [2]])
        run.prove(10)
        _thread.interrupt_main()
        while not run.done:
            time.sleep(0.001)

    result = obp.solve(INSTANCE, method=endless, time_limit=None)
    assert (plan_of(INSTANCE, result), result.lower_bound) == ([[0, 1], [2]], 10)
    assert result.statistics["interrupted"]
