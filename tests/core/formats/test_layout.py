import re
from dataclasses import replace

import pytest

import obp_models as obp
from obp_core.formats.layout import Layout, layout_text, read_layout
from tests.core.formats.tables.forms import saved

SITE = """\
# Halle Süd
length = 20
depot_x = 1.5
stub = 2
slot_length = 2
slot_offset = -1
[timing]
speed = 30
[aisles]
B = 4.5
A = 0
"""
WAREHOUSE = obp.Warehouse([obp.Aisle("A", 0), obp.Aisle("B", 4.5)], 20, 1.5, 2)


@pytest.mark.parametrize(
    "content",
    [
        SITE,
        *(SITE.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        SITE.replace("Süd", "南区仓库").encode("gbk"),
        SITE.replace("\n", "\r"),
        SITE.replace(" =", "\xa0="),
        SITE.replace("4.5", '"4.5"').replace("B", "“B”").replace("[aisles]", "[Aisles]"),
        SITE.replace("[timing]\n", ""),
    ],
)
def test_a_layout_as_people_save_it(tmp_path, content):
    layout = read_layout(saved(tmp_path, content, "site.toml"))
    assert layout == Layout(WAREHOUSE, 2, -1, obp.Timing(speed=30))


def test_a_layout_places_slots_and_refuses_what_lies_outside(tmp_path):
    options = {"layout": saved(tmp_path, SITE, "site.toml"), "capacity": 3}
    instance = obp.read(saved(tmp_path, "order,aisle,slot\n1,b,3"), **options)
    assert instance.orders[0].lines == (obp.Line("B", 5, location="B-3"),)
    assert (instance.warehouse, instance.timing.speed) == (WAREHOUSE, 30)
    with pytest.raises(
        obp.InputError, match=r"line 2.*'C' is not in.*\n.*line 3.*slot 11, at depth"
    ):
        obp.read(saved(tmp_path, "order,aisle,slot\n1,C,3\n2,A,11"), **options)


def test_an_aisle_may_have_any_name(tmp_path):
    layout = saved(tmp_path, f"{SITE}{'9' * 5000} = 9", "site.toml")
    instance = obp.read(saved(tmp_path, "order,aisle,slot\n1,b,3"), layout=layout, capacity=3)
    assert len(instance.warehouse.aisles) == 3


def test_a_written_layout_comes_back_whole(tmp_path):
    names = ["1.5", 'a "b" \\', "“Süd”", "\x1b[2J\x7f\n#", "A\xa0B", "🙂"]
    warehouse = obp.Warehouse([obp.Aisle(name, x / 3) for x, name in enumerate(names)], 1e-5)
    layout = Layout(warehouse, 0.1, 0.2, obp.Timing(pick_time=0))
    assert read_layout(saved(tmp_path, layout_text(layout), "site.toml")) == layout
    assert "\x1b" not in layout_text(layout)


def test_a_written_layout_keeps_its_blocks_and_racks(tmp_path):
    warehouse = replace(WAREHOUSE, cross_aisles=[6, 13.5], depot_links=[2.5, 3.6])
    racks = {"A-L": "A", "A-R": "A"}
    layout = Layout(warehouse, 1, first_slots=(5, 11), blocks=("Süd", "2", "N"), racks=racks)
    assert read_layout(saved(tmp_path, layout_text(layout), "site.toml")) == layout
    assert "\nversion = 2\n" in layout_text(layout)
    assert "\nversion = 1\n" in layout_text(Layout(WAREHOUSE))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("stub", "stubb", "did you mean stub?"),
        ("speed", "pace", "unknown timing 'pace'"),
        ("length = 20\n", "", "lacks length"),
        ("4.5", "4,5", "decimal point"),
        ("B =", "Gang B =", "in quotes"),
        ("B =", "1.2 =", "in quotes"),
        ("stub = 2", "cross_aisles = [20]", "less than the aisle length"),
        ("stub = 2", "cross_aisles = ['x']", "must be a number"),
        ("stub = 2", "first_slots = [4]", "one number for each of the 0 cross_aisles"),
        ("speed = 30", "cross_aisles = [9]", "move it above [timing]"),
        ("4.5", "nan", "must be finite"),
        ("A = 0", "A = 0\ndepot_x = 1", "depot_x stands among the aisles"),
        ("stub = 2", "version = 3", "up to version 2"),
    ],
)
def test_a_faulty_layout_is_explained(tmp_path, old, new, message):
    with pytest.raises(obp.InputError, match=f"site.toml: .*{re.escape(message)}"):
        read_layout(saved(tmp_path, SITE.replace(old, new, 1), "site.toml"))
