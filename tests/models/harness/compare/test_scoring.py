"""Gaps, bounds and contradictions, on runs whose values are made up."""

import msgspec
import pytest

from obp_models.harness.compare import summary
from obp_models.harness.compare.runs import Found
from obp_models.harness.compare.scoring import Case, Evidence
from obp_models.harness.execution.jobs import Outcome
from obp_models.harness.inputs.reference import Known


def evidence(known=None, root=None, **runs):
    """Each run is its objective and bound, or None if it failed."""
    outcomes = {} if root is None else {"root": Outcome("root", answer=root)}
    for name, run in runs.items():
        if run is None:
            outcomes[name] = Outcome(name, 2.0, error="it broke")
            continue
        status = "optimal" if run[0] == run[1] else "feasible"
        found = Found(status, *run, 1.0, [(1.0, run[0])], [])
        outcomes[name] = Outcome(name, answer=msgspec.to_builtins(found))
    case = Case("a.txt", "n=3", "return", known, "root", [(name, 0, name) for name in runs])
    return Evidence(case, outcomes)


def test_all_runs_share_the_best_bound_and_the_best_plan():
    a, b, c = evidence(a=(125, 80), b=(100, 90), c=None).rows()
    assert (a.lower_bound, a.own_bound, a.bound_source, a.best) == (90, 80, "b", 100)
    assert (a.gap_to_best, a.gap_to_bound, a.is_best) == (0.25, 0.28, False)
    assert (b.gap_to_best, b.gap_to_bound, b.is_best) == (0, 0.1, True)
    assert (c.status, c.objective, c.gap_to_best, c.error) == ("failed", None, None, "it broke")
    assert not any(row.contradiction for row in (a, b, c))


def test_beating_an_unproven_reference_is_no_contradiction():
    (row,) = evidence(Known(100, False, 70), root=60, a=(80, None)).rows()
    assert row.gap_to_best == pytest.approx(-0.2)
    assert (row.best, row.is_best, row.contradiction) == (100, True, None)
    assert (row.lower_bound, row.bound_source) == (70, "reference")


@pytest.mark.parametrize("known", [Known(100, True), Known(120, False, 100)])
def test_a_plan_below_a_published_bound_is_flagged_and_the_bound_dropped(known):
    below, above = evidence(known, root=60, a=(99, None), b=(130, None)).rows()
    assert "99 beats the bound of 100 (reference)" in below.contradiction
    assert above.contradiction is None
    assert (above.lower_bound, above.bound_source) == (60, "root bound")


def test_a_false_proof_is_flagged_on_both_runs_and_not_counted():
    boaster, better = evidence(a=(110, 110), b=(100, None)).rows()
    assert (boaster.status, boaster.lower_bound) == ("feasible", None)
    assert "bound of 110 exceeds a plan of 100 (b)" in boaster.contradiction
    assert "beats the bound of 110 (a)" in better.contradiction


def test_a_proof_above_the_reference_is_flagged():
    (row,) = evidence(Known(100, True), a=(110, 110)).rows()
    assert "exceeds a plan of 100 (reference)" in row.contradiction
    assert row.lower_bound == 100


def test_a_rounded_reference_is_no_contradiction_and_gives_no_negative_gap_to_the_bound():
    (row,) = evidence(Known(100.13, True), a=(100.126, 100.126)).rows()
    assert (row.status, row.contradiction, row.gap_to_bound) == ("optimal", None, 0)


@pytest.mark.parametrize(
    ("known", "run", "is_needed"),
    [
        (None, (100, None), True),
        (Known(100, False, 90), (100, None), True),
        (Known(101, True), (100, None), True),
        (Known(100, True), (100, None), False),
        (None, (100, 90), False),
        (None, None, False),
    ],
)
def test_the_root_bound_is_needed_where_no_valid_one_is_known(known, run, is_needed):
    assert evidence(known, a=run).needs_root_bound == is_needed


def test_above_a_best_of_zero_there_is_no_gap_and_the_summary_says_so():
    rows = on_time, late = list(evidence(a=(0, 0), b=(5, None)).rows())
    assert (on_time.gap_to_best, on_time.gap_to_bound) == (0, 0)
    assert (late.gap_to_best, late.gap_to_bound, late.is_best) == (None, 1, False)
    assert "leave out 1 runs" in summary.by_method(rows).note


def test_the_summary_counts_and_averages():
    rows = [
        *evidence(a=(110, None), b=(100, 100)).rows(),
        *evidence(a=(300, None), b=(200, 150)).rows(),
        *evidence(a=None, b=(50, 50)).rows(),
    ]
    assert summary.by_method(rows).rows == [
        ("a", "3", "1", "30.00%", "50.00%", "29.55%", "0", "0", "1.000"),
        ("b", "3", "0", "0.00%", "0.00%", "8.33%", "3", "2", "1.000"),
    ]
