"""Whatever a method puts into its statistics, the plan is saved and opens again."""

import datetime as dt
import json
from collections import deque
from dataclasses import make_dataclass, replace
from decimal import Decimal
from fractions import Fraction
from http import HTTPStatus
from pathlib import Path

import numpy as np
import pytest

import obp_models as obp

SAVED = Path(__file__).parent / "saved"


class Hostile:
    def __str__(self):
        raise RuntimeError("no text")

    __repr__ = tolist = __str__


def cycle():
    items = [1]
    items.append({"again": items})
    return items


def doubling():
    items = ["x" * 1000]
    for _ in range(60):
        items = [items, items]
    return items


KEPT = [
    (np.float64(1.5), 1.5),
    (np.longdouble(2), 2.0),
    (np.int32(7), 7),
    (np.True_, True),
    (np.str_("a"), "a"),
    (np.arange(4).reshape(2, 2), [[0, 1], [2, 3]]),
    (np.array([np.nan, -np.inf, 1]), [None, None, 1.0]),
    ({10, 9, "a"}, [9, 10, "a"]),
    (deque([range(2)]), [[0, 1]]),
    ({(1, 2): 3, None: 4, np.int64(5): 6, 0.5: 7}, {"(1, 2)": 3, "None": 4, "5": 6, "0.5": 7}),
    ([Decimal("0.5"), Fraction(1, 4), HTTPStatus.OK, Path("a")], [0.5, 0.25, 200, "a"]),
    ([dt.date(2026, 3, 1), dt.timedelta(minutes=1)], ["2026-03-01", 60.0]),
    (make_dataclass("Counts", ["nodes"])(np.int8(3)), {"nodes": 3}),
    ("\udc80", "\udc80"),
]
DROPPED = [
    object,
    Hostile,
    cycle,
    doubling,
    lambda: print,
    lambda: 1j,
    lambda: b"\xff",
    lambda: 10**5000,
    lambda: np.zeros(10**7),
    lambda: {1: "a", "1": "b"},
    lambda: {Hostile(): 1},
]


def saved_statistics(tmp_path, statistics):
    result = replace(obp.read_result(SAVED / "distance-1.json"), statistics=statistics)
    obp.write_result(result, tmp_path / "plan.json")
    json.loads((tmp_path / "plan.json").read_text(), parse_constant=pytest.fail)
    reopened = obp.read_result(tmp_path / "plan.json")
    assert reopened.solution == result.solution
    return reopened.statistics


@pytest.mark.parametrize(("value", "plain"), KEPT)
def test_a_value_is_saved(tmp_path, caplog, value, plain):
    assert saved_statistics(tmp_path, {"odd": value}) == {"odd": plain}
    assert not caplog.records


@pytest.mark.parametrize("make", DROPPED)
def test_a_value_is_dropped_with_a_warning(tmp_path, caplog, make):
    assert saved_statistics(tmp_path, {"odd": make(), 3: 4}) == {"3": 4}
    assert "'odd' of the statistics is not saved" in caplog.text


def test_the_report_and_the_chart_take_any_statistics(tmp_path):
    result = obp.read_result(SAVED / "tardiness-1.json")
    result = replace(result, statistics={"waves": 3, Hostile(): cycle()})
    obp.write_report(obp.read(SAVED / "instance-1.json"), result, tmp_path / "plan.html")
    assert "Timetable" in (tmp_path / "plan.html").read_text()
    assert len(obp.plot_gantt(result).patches) == len(result.solution.batches)
