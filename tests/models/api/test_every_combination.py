"""Each method on each objective, policy and kind of limit: a verified plan or a clear refusal."""

import _thread
import math
from dataclasses import replace
from functools import cache

import pytest

import obp_models as obp
from tests.oracles import least_distance, least_longest, least_tardiness
from tests.samples import tight_shift

METHODS = [method for method in obp.METHODS if method.objective in obp.OBJECTIVES]
LIMITS = {
    "capacity": {"capacity": 13},
    "max_orders": {"max_orders": 2},
    "max_volume": {"max_volume": 9},
    "all": {"capacity": 13, "max_orders": 3, "max_volume": 9},
}
each_method = pytest.mark.parametrize("method", METHODS, ids=lambda m: f"{m.objective}-{m.name}")


def options_for(method):
    pickers = {"distance": None, "minmax": 3, "tardiness": 2}[method.objective]
    return {"objective": method.objective, "method": method.name, "pickers": pickers}


@cache
def case(objective, routing, kind):
    instance = replace(tight_shift(5, size=6)[0], capacity=None, max_orders=None, max_volume=None)
    limited = instance.with_limits(**LIMITS[kind])
    if objective == "minmax":
        return instance, least_longest(
            replace(limited, max_orders=limited.max_orders or 2), routing, 3
        )
    if objective == "tardiness":
        return instance, least_tardiness(limited, routing, 2)
    return instance, least_distance(limited, routing)


@pytest.mark.parametrize("kind", LIMITS)
@pytest.mark.parametrize("routing", obp.POLICIES)
@each_method
def test_a_verified_plan_or_a_clear_refusal(method, routing, kind):
    instance, optimum = case(method.objective, routing, kind)
    options = {
        "routing": routing,
        "iterations": 3,
        "threads": 2,
        **LIMITS[kind],
        **options_for(method),
    }
    result = obp.solve(instance, **options)
    assert obp.verify(instance.with_limits(**LIMITS[kind]), result) == []
    assert (result.lower_bound or 0) - 1e-4 <= optimum <= result.objective + 1e-9 < math.inf
    assert (result.lower_bound is not None) == method.proves


def hard_instance(method):
    return obp.generate(
        "henn", 14 if "milp-" in method.name else 90, capacity=75, pickers=2, mtcr=0.9
    )


@each_method
def test_a_run_that_is_out_of_time_at_once_still_has_a_plan(method):
    instance = hard_instance(method)
    result = obp.solve(instance, time_limit=1e-6, **options_for(method))
    assert obp.verify(instance, result) == [] and result.status == "feasible"
    assert (result.lower_bound is not None) == method.proves


@pytest.mark.parametrize(
    "method",
    [m for m in METHODS if m.proves or m.name in ("search", "gvns", "rsvns")],
    ids=lambda m: f"{m.objective}-{m.name}",
)
def test_ctrl_c_ends_a_run_without_limits(method):
    instance, sent = hard_instance(method), []

    def interrupt_once(progress):
        if progress.objective is not None and progress.seconds > 0.1 and not sent:
            sent.append(_thread.interrupt_main())

    result = obp.solve(instance, time_limit=None, on_progress=interrupt_once, **options_for(method))
    assert result.statistics["interrupted"] and obp.verify(instance, result) == []
    assert (result.lower_bound is not None) == method.proves
