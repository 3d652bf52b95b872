from collections import Counter

import pytest

import obp_models as obp
from obp_core.generators.families import FAMILIES
from tests.oracles import length_of


@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_fixes_the_instance_and_a_file_keeps_it(family, tmp_path):
    instance = obp.generate(family, 30, storage="abc", seed=4)
    assert instance == obp.generate(family, 30, storage="abc", seed=4)
    assert instance.orders != obp.generate(family, 30, storage="abc", seed=5).orders
    obp.write_instance(instance, tmp_path / "drawn.json")
    assert obp.read(tmp_path / "drawn.json") == instance


def aisle_shares(instance):
    visits = Counter(int(line.aisle) for order in instance.orders for line in order.lines)
    return [visits[aisle] / visits.total() for aisle in range(len(instance.warehouse.aisles))]


def test_henns_classes_have_his_sizes_and_demand():
    instance = obp.generate("henn", 1000, storage="abc")
    assert {order.units for order in instance.orders} == set(range(5, 26))
    assert {line.depth for o in instance.orders for line in o.lines} == {1.5 + c for c in range(45)}
    assert aisle_shares(instance) == pytest.approx([0.52] + [0.12] * 3 + [0.02] * 6, abs=0.015)
    assert aisle_shares(obp.generate("henn", 1000)) == pytest.approx([0.1] * 10, abs=0.015)


def test_fast_movers_lie_beside_a_centre_depot():
    instance = obp.generate("albareda-w2", 1000, storage="abc", depot="centre")
    assert instance.warehouse.depot_x == 18
    assert sum(aisle_shares(instance)[4:6]) == pytest.approx(0.8, abs=0.02)


def test_oncans_third_class_takes_its_length_from_the_aisles():
    warehouse = obp.generate("oncan-3", 20, aisles=11).warehouse
    assert (warehouse.length, warehouse.depot_x) == (237.27, 50)


@pytest.mark.parametrize("family", FAMILIES)
def test_blocks_keep_the_orders_and_share_the_slots_evenly(family):
    one, three = (obp.generate(family, 400, blocks=blocks) for blocks in (1, 3))
    lines = [[line for order in drawn.orders for line in order.lines] for drawn in (one, three)]
    width, slots = 2 * FAMILIES[family].margin, Counter()
    for before, after in set(zip(*lines, strict=True)):
        block = three.warehouse.block_of(after.depth)
        assert after.aisle == before.aisle and after.depth not in three.warehouse.cross_aisles
        assert after.depth == pytest.approx(before.depth + block * width, abs=0.011)
    slots.update(map(three.warehouse.block_of, {line.depth for line in lines[1]}))
    assert len(slots) == 3 and max(slots.values()) - min(slots.values()) <= 1
    assert three.warehouse.length == pytest.approx(one.warehouse.length + 2 * width)


def test_due_dates_fill_henns_interval():
    instance = obp.generate("henn", 400, pickers=3, mtcr=0.7, routing="largest-gap")
    alone = [
        3 + length_of(instance, [at], "largest-gap") / 20 + order.units / 6
        for at, order in enumerate(instance.orders)
    ]
    earliest, latest = min(alone), (0.6 * sum(alone) + min(alone)) / 3
    dues = [order.due for order in instance.orders]
    assert earliest - 0.01 <= min(dues) < earliest + 0.02 * latest
    assert 0.98 * latest < max(dues) <= latest + 0.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "hen"}, "did you mean henn"),
        ({"orders": 0}, "number of orders"),
        ({"orders": 10**9}, "limit of 500,000"),
        ({"capacity": 10}, "at least"),
        ({"blocks": 0}, "--blocks"),
        ({"blocks": 46}, "45 slots cannot be cut into 46 blocks"),
        ({"pickers": 2}, "both --pickers and --mtcr"),
        ({"pickers": 2, "mtcr": 7}, "between 0 and 1"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(obp.InputError, match=message):
        obp.generate(**options)
