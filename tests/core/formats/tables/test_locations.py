"""The second table, of --locations."""

import random
from collections import Counter

import pytest

import obp_models as obp
from tests.core.formats.tables.forms import lines, picked, proposed, saved

ORDERS = "order,sku,qty / 1,oak,2 / 2,oak,5"


@pytest.fixture
def join(read, tmp_path):
    def join(orders, locations, **options):
        master = saved(tmp_path, lines(locations), "bins.csv")
        return read(lines(orders), locations=master, **options)

    return join


@pytest.mark.parametrize("header", ["Unit Weight", "Gewicht (kg)"])
def test_a_weight_there_is_one_units(join, header):
    instance = join(ORDERS, f"sku;bin;{header} / oak;A-01-1;1,5", capacity=9)
    assert [order.weight for order in instance.orders] == [3, 7.5]


def test_a_doubtful_weight_there_matters_only_with_a_capacity(join):
    for master in ("sku,bin,Net Wt / oak,A-01-1,1.5", "sku,bin,weight / oak,A-01-1,"):
        assert [order.weight for order in join(ORDERS, master).orders] == [2, 5]
        with pytest.raises(obp.InputError) as raised:
            join(ORDERS, master, capacity=9)
        counted = join(ORDERS, master, capacity=9, **proposed(raised.value, -1))
        assert [order.weight for order in counted.orders] == [2, 5]


def test_a_weight_in_a_table_by_bin_is_a_doubt(join):
    tables = "order,qty,bin / 1,2,K1", "bin,aisle,slot,weight / K1,1,4,3"
    with pytest.raises(obp.InputError) as raised:
        join(*tables, capacity=9)
    assert join(*tables, capacity=9, **proposed(raised.value)).orders[0].weight == 6


def test_skus_match_in_any_case_and_with_any_zeros_if_that_is_unique(join):
    master = "sku,bin / 00042,A-01-1 / OAK,B-01-1 / 07,C-01-1 / 007,D-01-1"
    instance = join("order,sku / 1,42 / 1,oak / 1,07", master)
    assert picked(instance) == "1:42*1@A-01-1 1:oak*1@B-01-1 1:07*1@C-01-1"
    with pytest.raises(obp.InputError, match="'7' could be any of '007', '07'"):
        join("order,sku / 1,7", master, unplaced="skip")


@pytest.mark.parametrize(
    ("master", "options", "expected"),
    [
        ("bin,aisle,slot / K1,1,4 / K2,2,9", {}, [(0, 4), (3, 9)]),
        ("Code,aisle,slot / k1,1,4 / k2,2,9", {}, [(0, 4), (3, 9)]),
        ("bin,aisle,slot,sku / K1,1,4,oak / K2,2,9, / K3,2,1,elm", {}, [(0, 4), (3, 9)]),
        ("bin,x,y / K1,1.5,4 / K2,8,9.5", {"columns": "aisle=x,depth=y"}, [(0, 4), (6.5, 9.5)]),
    ],
)
def test_a_table_by_bin(join, master, options, expected):
    instance = join("order,sku,bin / 1,oak,K1 / 1,elm,K2", master, **options)
    x_of = instance.warehouse.x_of
    assert [(x_of[line.aisle], line.depth) for line in instance.orders[0].lines] == expected


@pytest.mark.parametrize(
    ("orders", "master", "expected"),
    [
        (ORDERS, "sku,bin / oak,D-09-1 / oak,A-02-1", "1:oak*2@A-02-1 2:oak*5@A-02-1"),
        (ORDERS, "sku,bin,stock / oak,A-02-1,3 / oak,D-09-1,9", "1:oak*2@A-02-1 2:oak*5@D-09-1"),
        (ORDERS, "sku,bin,qty / oak,A-02-1,5 / oak,D-09-1,2", "1:oak*2@D-09-1 2:oak*5@A-02-1"),
        (
            ORDERS,
            "sku,bin,stock,kind / oak,A-02-1,90,Reserve / oak,D-09-1,4,Pick",
            "1:oak*2@D-09-1 2:oak*5@A-02-1",
        ),
        (
            "order,sku,qty / 1,oak,5",
            "sku,bin,stock / oak,A-02-1,2 / oak,A-02-1,1 / oak,D-09-1,4",
            "1:oak*3@A-02-1 1:oak*2@D-09-1",
        ),
        (
            "order,sku / 1,oak / 1,elm",
            "sku,bin / oak,A-02-1 / oak,D-03-1 / elm,D-08-1",
            "1:oak*1@D-03-1 1:elm*1@D-08-1",
        ),
    ],
    ids=["nearest", "enough", "unsplit", "pick face", "split", "on the way"],
)
def test_the_choice_among_bins(join, orders, master, expected):
    instance = join(orders, master)
    assert picked(instance) == expected
    assert "bound holds for the chosen bins" in str(obp.solve(instance, method="fcfs"))


def test_a_line_that_names_its_bin_is_taken_from_it(join):
    instance = join("order,sku,bin / 1,oak,D-09-1", "sku,bin / oak,D-09-1 / oak,A-02-1")
    assert (picked(instance), instance.caveats) == ("1:oak*1@D-09-1", ())


@pytest.mark.parametrize(
    "master",
    [
        "sku,bin,stock,bin type / oak,A-02-1,90,Quarantine / oak,D-09-1,9,Pick",
        "sku,bin,Varasto / oak,A-02-1,0 / oak,D-09-1,9",
    ],
)
def test_a_column_that_could_change_the_choice_is_a_doubt(join, master):
    with pytest.raises(obp.InputError) as raised:
        join(ORDERS, master)
    assert picked(join(ORDERS, master, **proposed(raised.value))).count("@D-09-1") == 2


def test_a_shortage_stops_the_run_where_there_is_a_choice_and_else_warns(join, caplog):
    with pytest.raises(obp.InputError, match=r"line 3.* is 3 short.* --unplaced"):
        join(ORDERS, "sku,bin,stock / oak,A-02-1,3 / oak,D-09-1,1")
    assert join(ORDERS, "sku,bin,stock / oak,A-02-1,3").orders[1].units == 5
    assert "More of 'oak' is ordered than 'stock' shows" in caplog.text


@pytest.mark.parametrize("seed", range(20))
def test_no_bin_is_overdrawn_and_no_unit_is_lost(join, seed):
    rng = random.Random(seed)
    stock = {(f"s{at % 3}", f"{rng.choice('ABC')}-{at + 1}-1"): rng.randrange(9) for at in range(9)}
    demand = [(rng.randrange(5), f"s{rng.randrange(3)}", rng.randrange(1, 7)) for _ in range(9)]
    instance = join(
        " / ".join(["order,sku,qty", *("{},{},{}".format(*line) for line in demand)]),
        " / ".join(["sku,bin,stock", *(f"{s},{b},{n}" for (s, b), n in stock.items())]),
        unplaced="skip",
    )
    taken, served, wanted = Counter(), Counter(), Counter()
    for order in instance.orders:
        for line in order.lines:
            taken[line.sku, line.location] += line.quantity
            served[order.id, line.sku] += line.quantity
    for row in instance.left_out:
        served[row.order, row.sku] += row.quantity
        assert all(taken[own] == stock[own] for own in stock if own[0] == row.sku)
    for order, sku, quantity in demand:
        wanted[str(order), sku] += quantity
    assert served == wanted
    assert all(taken[own] <= stock[own] for own in taken)
