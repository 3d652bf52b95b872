import math

import pytest

import obp_models as obp
from obp_core.runs import run as runs
from obp_core.runs.budget import allow_for_loading


@pytest.mark.parametrize(
    ("limit", "loading", "longer"),
    [
        (10, 0.8, 10),
        (1, 0, 1),
        (1, 0.8, 1.4),
        (1, 5, 1.6),
        (0.1, 0.8, 0.2),
        (math.inf, 1, math.inf),
    ],
)
def test_loading_lengthens_only_a_short_limit(limit, loading, longer, monkeypatch):
    monkeypatch.setattr(runs, "now", lambda: 0.0)
    run = obp.Run(obp.Problem(obp.generate("henn", 2)), time_limit=limit)
    monkeypatch.setattr(runs, "now", lambda: loading)
    allow_for_loading(run)
    assert run.time_limit == pytest.approx(longer)
