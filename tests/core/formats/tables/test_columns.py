import logging
import re

import pytest

import obp_models as obp
from tests.core.formats.tables.forms import saved


def places(instance):
    x_of = instance.warehouse.x_of
    return [(x_of[line.aisle], line.depth) for order in instance.orders for line in order.lines]


def test_the_run_says_which_columns_it_used_and_what_it_assumed(read, caplog):
    caplog.set_level(logging.INFO, "obp")
    read("Order No,Alley,Bay,Qty,Colour\n1,A,2,3,red")
    assert "order=Order No, aisle=Alley, slot=Bay, quantity=Qty." in caplog.text
    assert "3 apart and 3 long, slots 1 long" in caplog.text


@pytest.mark.parametrize(
    "columns", ["order=Ref, new,quantity=", {"order": "ref new", "quantity": None}]
)
def test_named_columns_overrule_the_usual_names(read, columns):
    (order,) = read('Order;"Ref, new";aisle;slot;qty\n1;X;A;2;5', columns=columns).orders
    assert (order.id, order.units) == ("X", 1)


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        ("Order No,Order ID,aisle,slot", {}, "'Order No', 'Order ID' could each be the order"),
        ("Order No,Order ID,aisle,slot", {}, "--columns 'order=Order No'"),
        (
            "Job,aisle,slot,WebOrder",
            {},
            "among 'WebOrder', 'Job'; name it with --columns order=Web",
        ),
        ("order,aisle,slot,depth", {}, "--columns depth=depth or --columns slot=slot"),
        ("order,aisle,slot,Qty req", {}, "'Qty req' may be the quantity column"),
        ("order,bin,x,y", {}, "pass --columns aisle=x,depth=y"),
        ("order,aisle,slot,x", {"columns": "order=ordr"}, "column 'ordr' (did you mean order?)"),
        ("order,aisle,slot,x", {"columns": "isle=x"}, "'isle' (did you mean aisle?)"),
        ("order,aisle,x,x", {"columns": "slot=x"}, "2 columns are named 'x'"),
        ("order,aisle,slot,x", {"max_orders": None}, "pass --max-orders"),
        ("order,aisle,slot,x", {"max_volume": 3}, "--max-volume needs volumes"),
        ("order,aisle,slot,x", {"colums": "x"}, "did you mean columns?"),
        ("order,bin,x,y", {"location_pattern": "{aisle}-{slot}"}, "line 2, column 'bin': '2' does"),
        ("order,bin,x,y", {"location_pattern": "aisle-slot"}, "--location-pattern takes"),
    ],
)
def test_doubt_is_an_error_that_says_what_to_type(read, header, options, message):
    with pytest.raises(obp.InputError, match=re.escape(message)):
        read(f"{header}\n1,2,3,4", **options)


@pytest.mark.parametrize(
    ("names", "xs"),
    [
        (["A10", "A2", "a02", "A3"], [16, 0, 0, 2]),
        (["B1", "A2", "A1", "B3"], [4, 2, 0, 8]),
        (["D", "A", "B"], [6, 0, 2]),
        (["AA", "Z"], [2, 0]),
        (["10", "9", "9.0"], [2, 0, 0]),
    ],
)
def test_aisles_lie_in_natural_order_with_their_gaps(read, names, xs):
    rows = "".join(f"{at},{name},4\n" for at, name in enumerate(names))
    instance = read(f"order,aisle,slot\n{rows}", aisle_spacing=2, slot_length=1.5)
    assert places(instance) == [(x, 6) for x in xs]
    assert instance.warehouse.length == 7.5


@pytest.mark.parametrize(
    ("pattern", "code", "aisle"),
    [
        ("{aisle}-{slot}-{level}", "H-06-13", "H"),
        ("{aisle:3}{slot:2}{level}", "A1106504", "A11"),
        ("{zone}.{aisle}{slot}", "Z1.AB6", "AB"),
        ("({aisle})/{depth}", "(7)/6.0", "7"),
    ],
)
def test_location_codes(read, pattern, code, aisle):
    (order,) = read(f"order,location\n1,{code}", location_pattern=pattern).orders
    assert order.lines == (obp.Line(aisle, 6, location=code),)


def test_a_pattern_does_not_guess_where_digits_part(read):
    with pytest.raises(obp.InputError, match="a width"):
        read("order,location\n1,H0613", location_pattern="{aisle}{slot}{level}")


def test_a_table_of_locations_is_joined_by_sku(read, tmp_path):
    master = "Code;Shelf\n007;B-2\n7;A-5\nunused;\ntwice;A-1\ntwice;A-2\n"
    options = {
        "locations": saved(tmp_path, master, "master.csv"),
        "location_pattern": "{aisle}-{slot}",
        "columns": "sku=Code,location=Shelf",
    }
    assert places(read("order,sku\n1,007\n1,7\n2,007", **options)) == [(3, 2), (0, 5), (3, 2)]
    with pytest.raises(obp.InputError, match=r"lines 2, 4, column 'sku': SKU '8' is not in"):
        read("order,sku\n1,8\n1,7\n2,8", **options)
    assert places(read("order,sku\n1,twice", **options)) == [(0, 1)]


def test_a_benchmark_file_refuses_the_options_of_tables(folder):
    with pytest.raises(obp.InputError, match="leave out --wave-by"):
        obp.read(folder / "tiny.txt", wave_by="day")
