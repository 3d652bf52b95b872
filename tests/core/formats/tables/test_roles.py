"""The values of a column count as well as its header."""

import logging

import pytest

import obp_models as obp
from tests.core.formats.tables.forms import lines, picked


def table(headers, *columns):
    """Three lines of two orders, with further columns."""
    rows = zip(["7;oak;A-01-1", "7;elm;B-04-2", "8;ash;C-02-1"], *columns, strict=True)
    return "\n".join([f"Order;SKU;Bin;{headers}", *(";".join(map(str, row)) for row in rows)])


def quantities(instance):
    return [line.quantity for order in instance.orders for line in order.lines]


@pytest.mark.parametrize("header", ["Wanted", "Tilattu", "No. of items", "Colli", "受注数"])
@pytest.mark.parametrize("values", [[4, 6, 5], [1, 2, 1], [2, 2, 5]])
def test_an_unknown_column_of_small_numbers_may_be_the_quantity(obey, header, values):
    assert quantities(obey(table(header, values))) == values
    assert quantities(obey(table(header, values), 1)) == [1, 1, 1]


@pytest.mark.parametrize(
    "headers",
    ["Qty;Qty Shipped;Qty Open", "Menge;Geliefert;Offene Menge", "Qté;Livré;Reste à livrer"],
)
def test_the_open_quantity_wins(read, headers):
    assert quantities(read(table(headers, [9, 5, 3], [6, 0, 1], [3, 5, 2]))) == [3, 5, 2]


@pytest.mark.parametrize(
    ("header", "expected"),
    [("Shipped", [6, 1]), ("Servido", [6, 1]), ("Allocated", [3, 5, 2]), ("Avoinna", [3, 5, 2])],
)
def test_a_part_of_the_quantity_is_a_doubt(obey, header, expected):
    content = table(f"Qty;{header}", [9, 5, 3], [3, 5, 2])
    assert quantities(obey(content)) == expected
    assert quantities(obey(content, -1)) == [9, 5, 3]


def test_one_shipped_line_is_found_however_late(read):
    rows = [f"{at},A,1,3,0" for at in range(3000)]
    with pytest.raises(obp.InputError, match="shipped=Shipped"):
        read("\n".join(["order,aisle,slot,qty,Shipped", *rows, "last,A,1,3,2"]))


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Price", [2.5, 4, 19.99]),
        ("Margin", [2.45, 0.15, 1.99]),
        ("Line", [1, 2, 1]),
        ("Priority", [2, 2, 1]),
        ("Discount", [0, 5, 0]),
        ("Shipped", [0, 0, 0]),
        ("Width", [2, 1, 3]),
        ("State", ["TX", "TX", "NV"]),
        ("Estado", ["Sonora", "Sonora", "Puebla"]),
        ("Status", ["Open", "Released", "Printed"]),
        ("Payment Status", ["Paid", "Paid", "COD"]),
        ("Delivery Method", ["Delivered", "Delivered", "Collected"]),
        ("Cancel Date", ["2026-04-01", "2026-04-01", "2026-04-09"]),
    ],
)
def test_a_harmless_column_changes_nothing_and_is_listed(read, caplog, header, values):
    caplog.set_level(logging.INFO, "obp")
    plain = read(table("Qty", [9, 5, 3]), capacity=20)
    assert read(table(f"Qty;{header}", [9, 5, 3], values), capacity=20) == plain
    assert f"Not used: {header!r}." in caplog.text


@pytest.mark.parametrize("header", ["Gross Wt", "Poids brut", "Brutto", "毛重", "Tyngd"])
def test_an_unnamed_weight_matters_only_with_a_capacity(read, obey, header):
    content = table(f"Qty;{header}", [1, 2, 3], ["12,5", 7, 9])
    assert [order.weight for order in obey(content, capacity=50).orders] == [19.5, 9]
    assert [order.weight for order in obey(content, 1, capacity=50).orders] == [26.5, 27]
    assert [order.weight for order in read(content).orders] == [3, 3]


def test_a_weight_that_does_not_grow_with_the_quantity_is_one_units(obey):
    content = lines("order,sku,bin,qty,weight / 1,oak,A-01-1,1,4 / 2,oak,A-01-1,3,4")
    assert [order.weight for order in obey(content, capacity=50).orders] == [4, 12]


def test_weights_in_several_units_become_kilograms(read):
    instance = read(table("Weight;Weight Unit", [2, 500, 250], ["KG", "G", "g"]), capacity=3)
    assert [order.weight for order in instance.orders] == [2.5, 0.25]


@pytest.mark.parametrize(
    "sizes", ["Width,Height,Depth", "Länge,Höhe,Tiefe", "Price,Tax,Depth (cm)"]
)
def test_a_products_depth_is_not_its_place(read, sizes):
    instance = read(lines(f"order,{sizes},aisle,rack / 1,20,30,40,A,14 / 2,25,35,60,A,2"))
    assert [order.lines[0].depth for order in instance.orders] == [14, 2]


def test_a_depth_that_contradicts_the_rack_is_a_doubt(read, obey):
    content = "order,depth,aisle,rack / 1,40,A,14 / 2,{},A,2"
    assert [o.lines[0].depth for o in obey(lines(content.format(60))).orders] == [14, 2]
    assert [o.lines[0].depth for o in read(lines(content.format(6))).orders] == [40, 6]


@pytest.mark.parametrize("numbers", [(10, 20, 10), (1, 2, 1), ("000010", "000020", "000010")])
def test_a_lines_number_is_not_its_sku(read, numbers):
    rows = "7,{},oak,A-01-1 / 7,{},elm,B-04-2 / 8,{},ash,C-02-1".format(*numbers)
    expected = "7:oak*1@A-01-1 7:elm*1@B-04-2 8:ash*1@C-02-1"
    assert picked(read(lines(f"Order,Item,MATNR,Bin / {rows}"))) == expected
    with pytest.raises(obp.InputError, match="'Item' numbers the lines"):
        read(lines(f"Order,Item,Text,Bin / {rows}"))


@pytest.mark.parametrize("header", ["Level", "Ebene", "Altura", "Platz"])
def test_two_bins_in_one_slot_look_different(read, header):
    instance = read(lines(f"order,sku,aisle,slot,{header} / 1,oak,A,3,1 / 2,elm,A,3,4"))
    assert picked(instance) == "1:oak*1@A-3-1 2:elm*1@A-3-4"


def test_a_first_row_is_never_dropped_as_a_header(read):
    content = lines("SO-1;oak;A-01-1;3 / SO-2;elm;B-04-2;5")
    columns = "order=1,sku=2,location=3,quantity=4"
    with pytest.raises(obp.InputError, match=f"--no-header.* --columns {columns}"):
        read(content, columns="order=SO-1,location=A-01-1")
    instance = read(content, no_header=True, columns=columns)
    assert picked(instance) == "SO-1:oak*3@A-01-1 SO-2:elm*5@B-04-2"
