"""Which rows are picked, and that all others are accounted for."""

import pytest

import obp_models as obp
from obp_core.formats.options import ReadOptions
from obp_core.formats.reading import read_instance
from tests.core.formats.tables.forms import lines, picked, saved

ALL = "7:oak*2@A-01-1 7:elm*1@B-04-2 8:ash*4@C-02-1"


def left_out(instance):
    return {row.row: row.reason for row in instance.left_out}


def with_status(header, live, closed):
    rows = f"7,oak,2,A-01-1,{live} / 8,ash,4,C-02-1,{closed} / 9,elm,1,B-04-2,{live}"
    return lines(f"order,sku,qty,bin,{header} / {rows}")


@pytest.mark.parametrize(
    "status",
    [
        ("Status", "Open", "Cancelled"),
        ("State", "assigned", "done"),
        ("Stan", "Do wysłania", "Wysłane"),
        ("订单状态", "待发货", "已取消"),
        ("Tila", "Open", "Toimitettu"),
        ("Shipped On", "", "2026-03-02"),
        ("Liefersperre", "", "01"),
        ("Deleted", "0", "1"),
    ],
)
def test_closed_rows_stop_the_run_until_rows_are_chosen(obey, status):
    chosen = obey(with_status(*status))
    assert (list(chosen.position), list(left_out(chosen))) == (["7", "9"], [3])
    assert len(obey(with_status(*status), 1).orders) == 3


@pytest.mark.parametrize(
    ("where", "orders"),
    [
        ("status=OPEN", "79"),
        ("status=\uff2fpen.", "79"),
        ("Status!=cancelled", "79"),
        ("status=open,cancelled", "789"),
        (["status=open", "status=cancelled"], "789"),
        (["status=open", "sku=elm,ash"], "9"),
        ({"status": "Open", "qty": [2, 4]}, "7"),
    ],
)
def test_where(read, where, orders):
    assert "".join(read(with_status("Status", "Open", "Cancelled"), where=where).position) == orders


@pytest.mark.parametrize(
    ("where", "message"),
    [("status=opn", "no row has 'opn'"), ("stats=open", "did you mean Status"), ("open", "takes")],
)
def test_a_mistyped_where_is_refused(read, where, message):
    with pytest.raises(obp.InputError, match=message):
        read(with_status("Status", "Open", "Cancelled"), where=where)


@pytest.mark.parametrize("mark", ["", "〃", "dito"])
def test_an_id_on_the_first_row_holds_for_the_next(read, mark):
    rows = f"7,oak,2,A-01-1 / {mark},elm,1,B-04-2 / 8,ash,4,C-02-1"
    assert picked(read(lines(f"order,sku,qty,bin / {rows}"))) == ALL


@pytest.mark.parametrize("second_id", ["", "6"])
def test_what_only_the_first_row_says_holds_for_the_whole_order(read, second_id):
    rows = f"6,Ada,2026-03-02,fir,A-02-1 / {second_id},,,yew,A-03-1 / 8,Bo,,ash,C-02-1"
    instance = read(lines(f"order,customer,cancelled at,sku,bin / {rows}"), where="cancelled at=")
    assert picked(instance) == "8:ash*1@C-02-1"


REPORTS = {
    "bars": (
        "2.3.2026  Picks  1 / ------ / |Order|SKU|Qty|Bin| / |-----| / |7|oak| 2 |A-01-1| / "
        "|7|elm| 1 |B-04-2| / 2.3.2026  Picks  2 / |Order|SKU|Qty|Bin| / |8|ash| 4 |C-02-1| / "
        "|*|   | 7 |      |",
        {4: "a ruled line", 7: "a title or a footer", 8: "a repeated header", 10: "a total"},
    ),
    "aligned": (
        "order  sku  qty  bin / -----  ---  ---  ------ / 7      oak    2  A-01-1 / "
        "7      elm    1  B-04-2 / 8      ash    4  C-02-1 / (3 rows)",
        {2: "a ruled line", 6: "a title or a footer"},
    ),
    "groups": (
        "Auftrag;Artikel;Menge;Lagerplatz / 7;;; / ;oak;2;A-01-1 / ;elm;1;B-04-2 / Summe 7;;3; / "
        "8;;; / ;ash;4;C-02-1 / Gesamt;;7;",
        {2: "an order's heading", 5: "a total", 6: "an order's heading", 8: "a total"},
    ),
    "stray quotes": (
        'order|sku|text|qty|bin / 7|oak|"big|2|A-01-1 / 7|elm|thin|1|B-04-2 / 8|ash|8"|4|C-02-1',
        {},
    ),
}


@pytest.mark.parametrize("name", REPORTS)
def test_printed_reports(read, name):
    content, skipped = REPORTS[name]
    instance = read(lines(content))
    assert (picked(instance), left_out(instance)) == (ALL, skipped)


def test_quantities_may_be_fractions_or_have_units(read, caplog):
    cells = ["0,450", "12 EA", "2,5 m", "3x", "0", "2-", "-1"]
    instance = read("\n".join(["order;bin;qty", *(f"1;A-01-1;{cell}" for cell in cells)]))
    (order,) = instance.orders
    amounts = [(line.quantity, line.unit) for line in order.lines]
    assert amounts == [(0.45, None), (12, "EA"), (2.5, "m"), (3, None)]
    assert (order.weight, order.units) == (17.95, 19)
    assert [(row.row, row.quantity) for row in instance.left_out] == [(6, 0), (7, -2), (8, -1)]
    assert "a quantity of zero or less: rows 6" in caplog.text


ODD = lines(
    "order,sku,qty,bin / 7,oak,2,A-01-1 / 7,rope,3,FLOOR / 8,ash,4,C-02-1 / 9,card,1, / "
    "8,elm,1,B-04-2"
)


def test_lines_without_a_place_stop_the_run_by_default(read):
    with pytest.raises(obp.InputError, match=r"(?s)line 3.*'FLOOR'.*line 5.*--unplaced skip"):
        read(ODD)


def test_skipped_lines_take_no_room_and_are_in_the_answer(read, tmp_path):
    instance = read(ODD, unplaced="skip")
    assert [order.weight for order in instance.orders] == [2, 5]
    obp.write_result(obp.solve(instance, method="fcfs"), tmp_path / "plan.json")
    assert obp.read_result(tmp_path / "plan.json").left_out == (
        obp.LeftOut(3, "no place", "7", "rope", "FLOOR", 3),
        obp.LeftOut(5, "no place", "9", "card", None, 1),
    )


def test_last_lines_take_room_but_no_walk_and_end_the_pick_list(read):
    instance = read(ODD, unplaced="last", capacity=7)
    result = obp.solve(instance, method="fcfs")
    rows = [(row["batch"], row["stop"], row["sku"]) for row in obp.pick_list(instance, result)]
    routed = [(0, 1, "oak"), (0, None, "rope"), (1, 1, "elm"), (1, 2, "ash")]
    assert rows == [*routed, (None, None, "card")]
    apart = obp.solve(read(ODD, unplaced="skip", max_orders=1), method="fcfs")
    assert result.objective == apart.objective


def test_splitting_keeps_fractions_and_unplaced_lines(read):
    content = lines("order,sku,qty,bin / 7,wire,7.5,A-01-1 / 7,rope,1,FLOOR / 7,oak,2,B-01-1")
    instance = read(content, unplaced="last", capacity=6, oversize="split")
    parts = "7#1:wire*5@A-01-1 7#1:rope*1@FLOOR 7#2:wire*2.5@A-01-1 7#2:oak*2@B-01-1"
    assert picked(instance) == parts


@pytest.mark.parametrize("due", ["20260316", "16032026", "20260316T0000"])
def test_compact_dates(read, due):
    instance = read(lines(f"order,bin,due / 1,A-01-1,{due}"), start="2026-03-16 23:00")
    assert instance.orders[0].due == 60


def test_a_bad_due_date_stops_only_what_needs_due_dates(tmp_path, caplog):
    file = saved(tmp_path, lines("order,bin,due / 1,A-01-1,ASAP / 2,B-01-1,20260316"))
    options = ReadOptions(max_orders=2)
    assert [order.due for order in read_instance(file, options).orders] == [None, None]
    assert "'ASAP' is not a date" in caplog.text
    for objective in ("tardiness", None):
        with pytest.raises(obp.InputError, match="line 2, column 'due'"):
            read_instance(file, options, objective)
