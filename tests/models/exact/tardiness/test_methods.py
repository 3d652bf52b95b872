from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
import pytest

import obp_models as obp
from obp_models.columns.time_network import Network
from obp_models.exact.tardiness.column_generation import refinements
from obp_models.exact.tardiness.sequencing import try_all_plans
from obp_models.milp.batches import all_batches
from tests.oracles import least_tardiness
from tests.samples import of_picks, tight_shift


@cache
def solved(seed, size=7):
    instance, options = tight_shift(seed, size)
    return instance, options, least_tardiness(instance, options["routing"], options["pickers"])


def poor_start(problem):
    run = obp.Run(problem)
    run.offer([[order] for order in range(problem.size)])
    return run


@pytest.mark.parametrize("seed", range(18))
def test_every_bound_is_at_most_the_optimum_on_any_grid(seed):
    instance, options, optimum = solved(seed)
    problem = obp.make_problem(instance, **options)
    assert 0 < obp.simple_bound(problem) <= optimum
    levels = list(islice(refinements(problem, poor_start(problem)), 3))
    assert 0 < max(lp.bound for lp in levels) <= optimum
    for step in (0.05, 0.7, 2.5, 40):
        network = Network(problem, all_batches(problem, "", ""), step)
        network.price(levels[-1].prizes)
        assert network.bound <= optimum


@pytest.mark.parametrize("seed", range(18))
def test_the_tree_equals_brute_force_under_any_prizes(seed):
    instance, options, optimum = solved(seed)
    problem = obp.make_problem(instance, **options)
    batches = all_batches(problem, "", "")
    for scale in (0, 1, 10):
        run = poor_start(problem)
        network = Network(problem, batches, 0.1, run.objective)
        network.price(scale * np.random.default_rng(seed).random(problem.size))
        try_all_plans(network, batches, run, 10**5)
        assert run.record.is_closed and run.objective == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(18))
def test_auto_proves_the_optimum(seed):
    instance, options, optimum = solved(seed)
    result = obp.solve(instance, time_limit=None, **options)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


def test_auto_proves_a_long_shift_by_its_pressing_orders():
    instance, options, optimum = solved(4)
    relaxed = [replace(instance.orders[k % 7], id=100 + k, due=1000) for k in range(80)]
    result = obp.solve(
        replace(instance, orders=[*instance.orders, *relaxed]), time_limit=None, **options
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize(
    ("method", "solver"),
    [("milp-position", "highs"), ("milp-position", "cbc"), ("milp-time-indexed", "highs")],
)
@pytest.mark.parametrize("seed", [0, 4, 8])
def test_the_models_equal_brute_force(seed, method, solver):
    instance, options, optimum = solved(seed, 5)
    result = obp.solve(
        instance, method=method, solver=solver, warm_start="esd", time_limit=None, **options
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert result.statistics["warm_start_accepted"]


@pytest.mark.parametrize("step", [0.3, 2, 7, 100])
def test_a_coarse_grid_gives_a_bound_and_no_false_proof(step):
    instance, options, optimum = solved(1)
    result = obp.solve_model(
        obp.build_model(instance, formulation="time-indexed", step=step, **options)
    )
    assert result.lower_bound < optimum <= result.objective + 1e-9 and result.status == "feasible"


@pytest.mark.parametrize("method", [m.name for m in obp.METHODS if m.objective == "tardiness"])
def test_zero_tardiness_ends_the_run_as_optimal(method):
    instance = of_picks([(1, 10)], [(1, 20)], [(5, 5)], max_orders=2)
    instance = replace(instance, orders=[replace(order, due=99) for order in instance.orders])
    result = obp.solve(instance, objective="tardiness", pickers=1, method=method, time_limit=None)
    assert (result.status, result.objective, result.gap) == ("optimal", 0, 0)


def test_refusals_name_the_cause():
    options = {"objective": "tardiness", "pickers": 2}
    with pytest.raises(obp.InputError, match="these orders have none: '0', '1'"):
        obp.solve(of_picks([(1, 10)], [(1, 20)]), **options)
    large = obp.generate("henn", 60, pickers=2, mtcr=0.8)
    with pytest.raises(obp.InputError, match=r"about [\d,]+ non-zeros.*use the method auto"):
        obp.solve(large, method="milp-position", **options)
    with pytest.raises(obp.InputError, match=r"[\d,]+ batches at .* column-generation"):
        obp.solve(large, method="milp-time-indexed", **options)
