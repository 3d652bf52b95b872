import pytest

import obp_models as obp
from heuristics.local_search.cooling import CycleLengths, rounds


@pytest.mark.parametrize("seconds_per_sweep", [1e-5, 1e-2, 0.4])
def test_rounds_follow_the_clock_and_the_last_cycle_ends_cold(monkeypatch, seconds_per_sweep):
    clock = [0.0]
    monkeypatch.setattr("obp_core.runs.run.now", lambda: clock[0])
    run, steps = obp.Run(obp.Problem(obp.generate("henn", 20)), time_limit=10), []
    for step in rounds(run, CycleLengths(100_000, 16)):
        clock[0] += step.sweeps * seconds_per_sweep
        steps.append((clock[0], step))
    assert max(step.sweeps for _, step in steps) * seconds_per_sweep <= 1 + seconds_per_sweep
    assert any(step.progress == 1 and 9 <= time <= 10 for time, step in steps)
