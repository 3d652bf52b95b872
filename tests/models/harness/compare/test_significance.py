import math

import pytest

from obp_models.harness.compare.scoring import Row
from obp_models.harness.compare.significance import holm, significance


def rows_of(seed=0, routing="return", **values):
    best = [
        min(v for v in column if v is not None) for column in zip(*values.values(), strict=True)
    ]
    return [
        Row(
            instance=str(instance),
            method=method,
            routing=routing,
            seed=seed,
            status="failed" if value is None else "feasible",
            objective=value,
            best=best[instance],
            runtime=1,
            instance_class="",
        )
        for method, column in values.items()
        for instance, value in enumerate(column)
    ]


def ordered(count, **options):
    """On every instance a beats b and b beats c, each time by another margin."""
    b, c = ([100 + step * (k + 1) for k in range(count)] for step in (1, 3))
    return rows_of(a=[100] * count, b=b, c=c, **options)


def test_holm_steps_down_and_never_falls():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.9]) == [1, 1]


def test_a_strict_order_gives_the_values_of_the_closed_forms():
    (tested,) = significance(ordered(8))
    assert tested.mean_ranks == {"a": 1, "b": 2, "c": 3}
    assert tested.friedman_statistic == pytest.approx(16)  # n (k − 1)
    assert tested.friedman_p == pytest.approx(math.exp(-8))
    for pair in tested.pairs:
        assert (pair.p, pair.p_holm) == pytest.approx((2 / 2**8, 6 / 2**8))
        assert (pair.wins, pair.ties, pair.losses, pair.better) == (8, 0, 0, pair.first)


def test_the_correction_decides_what_is_significant():
    pair = significance(ordered(6))[0].pairs[0]
    assert pair.p < 0.05 < pair.p_holm and pair.better is None


def test_seeds_and_policies_add_no_observations():
    rows = ordered(5) + ordered(5, seed=1) + ordered(5, routing="optimal")
    assert [(t.routing, t.instances) for t in significance(rows)] == [("return", 5), ("optimal", 5)]


def test_ties_failures_and_zeros():
    (tied,) = significance(rows_of(a=[0, 2], b=[0, 2], c=[0, 2]))
    assert tied.friedman_p is None and {pair.p for pair in tied.pairs} == {1}
    (two,) = significance(rows_of(a=[4, 2, None], b=[0, 1, 1], never=[None] * 3))
    assert (two.instances, two.mean_ranks, two.friedman_p) == (2, {"b": 1, "a": 2}, None)
    assert significance(rows_of(a=[1], b=[2])) == significance(rows_of(a=[1, 2])) == []
