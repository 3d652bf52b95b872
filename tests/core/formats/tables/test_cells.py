import datetime as dt
import re

import pytest

import obp_models as obp
from obp_core.formats.options import ReadOptions
from obp_core.formats.reading import read_instance
from tests.core.formats.tables import forms

CART = ReadOptions(max_orders=4)


def column(name, cells, delimiter=";"):
    rows = [[at, "A", 1, cell] for at, cell in enumerate(cells)]
    return forms.text(rows, ["order", "aisle", "slot", name], delimiter=delimiter)


@pytest.mark.parametrize(
    ("cells", "options", "weights"),
    [
        (["1,234.5", "1,234"], {}, [1234.5, 1234]),
        (["1.234,5", "1.234", "1,234"], {}, [1234.5, 1234, 1.234]),
        (["1\xa0234,5", "1'234", "\uff11\uff12"], {}, [1234.5, 1234, 12]),
        (["0.125", "1.125", "1e3"], {}, [0.125, 1.125, 1000]),
        (["1.250"], {"decimal": "comma"}, [1250]),
        (["1.250"], {"decimal": "point"}, [1.25]),
    ],
)
def test_numbers(read, cells, options, weights):
    assert [order.weight for order in read(column("weight", cells), **options).orders] == weights


def test_a_point_between_commas_is_decimal(read):
    assert read(column("weight", ["1.250"], ",")).orders[0].weight == 1.25


def test_a_unit_weight_counts_for_each_unit(read):
    assert read("order,aisle,slot,qty,weight\n1,A,1,3,0.1").orders[0].weight == 0.1
    assert read("order,aisle,slot,qty,unit weight\n1,A,1,3,0.1").orders[0].weight == 0.3


@pytest.mark.parametrize(
    "cell",
    [
        "2026-03-14 14:30",
        "2026-03-14T14:30:00.000",
        "2026-03-14T14:30:00+01:00",
        "2026-03-14T14:30Z",
        "2026/3/14 14:30",
        "14.03.2026 14:30 Uhr",
        "14/03/26 14h30",
        "3/14/2026 2:30 PM",
        "14-Mar-2026 14:30",
        "Saturday, March 14th, 2026, 2:30 p.m.",
        "2026年3月14日 14:30",
        "14:30",
        "2:30pm",
        dt.datetime(2026, 3, 14, 14, 30),
        dt.time(14, 30),
    ],
)
def test_times_in_the_common_spellings(read, cell):
    book = forms.workbook({"Lines": [["order", "aisle", "slot", "due"], [1, "A", 1, cell]]})
    for content in (column("due", [cell]), book):
        assert read(content, start="08:00").orders[0].due == 390


@pytest.mark.parametrize(
    ("cells", "options", "dues"),
    [
        (["01/02/2026 10:00", "13/02/2026 0:00"], {}, [600, 12 * 1440]),
        (["01/02/2026 10:00", "01/13/2026 0:00"], {}, [600, 11 * 1440]),
        (["01/02/2026 10:00"], {"dates": "dmy", "start": "2026-01-31 10:00"}, [1440]),
        (["2026-03-14", "2026-03-15"], {}, [1440, 2880]),
        (["46095.5"], {"dates": "serial", "start": "2026-03-14 11:00"}, [60]),
        (["46095.5", ""], {"dates": "minutes"}, [46095.5, None]),
        (["12:00 AM", "12:30 PM"], {}, [0, 750]),
        (["81,75"], {}, [81.75]),
    ],
)
def test_due_times(read, cells, options, dues):
    assert [order.due for order in read(column("due", cells), **options).orders] == dues


def test_time_counts_from_the_first_release_and_the_strictest_line_holds(read, caplog):
    rows = "1,A,1,8:30,10:00\n2,A,1,9:00,11:00\n2,A,2,9:15,10:30"
    orders = read(f"order,aisle,slot,release,due\n{rows}").orders
    assert [(order.release, order.due) for order in orders] == [(0, 90), (45, 120)]
    assert "orders '2' differ in their due times" in caplog.text


@pytest.mark.parametrize(
    ("name", "cells", "message"),
    [
        ("weight", ["2", "1.250"], "line 3, column 'weight': '1.250' is ambiguous: 1.25 with"),
        ("weight", ["1,5", "1.5", "1,250"], "line 4, column 'weight': '1,250' is ambiguous"),
        ("weight", ["1,23,4"], "'1,23,4' is not a number"),
        ("weight", ["NaN"], "'NaN' is not a number"),
        ("weight", ["1e999"], "'1e999' is out of range"),
        ("weight", ["-1"], "'-1' is negative"),
        ("qty", ["some"], "'some' is not a number"),
        ("qty", ["0"], "no line is left to route; a quantity of zero or less: row 2"),
        ("due", ["01/02/2026"], "line 2, column 'due': '01/02/2026' is ambiguous: 01 February"),
        ("due", ["13/02/2026", "14/02/2026", "02/15/2026"], "line 4, column 'due': '02/15/2026'"),
        ("due", ["13/02/2026", "02/15/2026", "01/02/2026"], "is not a date in the order dmy"),
        ("due", ["46095"], "--dates serial"),
        ("due", ["20261314"], "too large for minutes"),
        ("due", ["2026-02-30"], "is not a date"),
        ("due", ["14:75"], "is not a date"),
        ("due", ["90", "14:30"], "line 3, column 'due': is a clock time, but"),
        ("due", ["2026-03-14 1:00Z", "2026-03-14 1:00"], "first time is a date with a time zone"),
    ],
)
def test_a_doubtful_cell_is_named(tmp_path, name, cells, message):
    with pytest.raises(obp.InputError, match=f"(?s)lines.csv: .*{re.escape(message)}"):
        read_instance(forms.saved(tmp_path, column(name, cells)), CART, "tardiness")


def test_bad_rows_come_together(read):
    rows = "1,A,1,1\n1,A,2,1\n,A,1,1\n3,A,x,1\n4,A,1,5,2\n1.23457E+11,A,1,1\n,B,2,1\n5,,1,9\n"
    with pytest.raises(obp.InputError) as raised:
        read(f"order,aisle,depth,qty\n{rows}")
    first, *faults, hint = (line.strip() for line in str(raised.value).splitlines())
    assert first.endswith("6 rows cannot be used:")
    places = [re.match(r"lines? ([\d, ]*\d)", fault)[1] for fault in faults]
    assert places == ["4, 8", "5", "6", "7", "9"]
    assert "--unplaced skip" in hint


def test_a_stray_quote_swallows_no_rows(read):
    with pytest.raises(obp.InputError, match="line 2: has a quote that is not closed"):
        read('order,aisle,slot,text\n1,A,1,"big\n2,A,1,small\n3,A,1,5" pipe\n')
