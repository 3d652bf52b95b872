"""Aisles, zones, slots and blocks as warehouses name them."""

import pytest

import obp_models as obp
from tests.core.formats.tables.forms import lines, saved


def places(instance):
    x_of = instance.warehouse.x_of
    return [(x_of[line.aisle], line.depth) for order in instance.orders for line in order.lines]


def coded(*codes):
    return "\n".join(["order,bin", *(f"{at},{code}" for at, code in enumerate(codes))])


@pytest.mark.parametrize(
    ("codes", "expected"),
    [
        (["A-03-1", "C-11-2"], [(0, 3), (6, 11)]),
        (["01.07", "02.04"], [(0, 7), (3, 4)]),
        (["WH/Stock/A-03-1", "WH/Stock/B-05-2"], [(0, 3), (3, 5)]),
        (["03-B-2", "04-F-1"], [(0, 2), (3, 6)]),
        (["A01-B04-L2", "A02-B12-L1"], [(0, 4), (3, 12)]),
        (["A-03-1", "B-07", "C-02-"], [(0, 3), (3, 7), (6, 2)]),
        (["01-L-23", "01-R-14", "02-L-05"], [(0, 23), (0, 14), (3, 5)]),
        (["01L-04-1", "01R-05-1", "02L-09-1"], [(0, 4), (0, 5), (3, 9)]),
        (["AL-04", "AR-05", "BL-09"], [(0, 4), (0, 5), (3, 9)]),
    ],
)
def test_codes_of_one_shape_need_no_pattern(read, codes, expected):
    instance = read(coded(*codes))
    assert places(instance) == expected
    assert [order.lines[0].location for order in instance.orders] == codes


@pytest.mark.parametrize(
    ("codes", "expected"),
    [
        (["EG-01-03-1", "OG-01-04-2"], [(0, 3), (3, 4)]),
        (["EG-01-23", "EG-02-14", "OG-01-09"], [(0, 23), (3, 14), (6, 9)]),
        (["2-14-10-R", "1-14-03-L"], [(0, 21), (0, 3)]),
        (["A1119504", "A1221204"], [(0, 19), (3, 21)]),
    ],
)
def test_where_codes_are_in_doubt_the_likeliest_pattern_comes_first(obey, codes, expected):
    assert places(obey(coded(*codes))) == expected


@pytest.mark.parametrize("date", ["02/07/2001", "2-Mar", "2003-01-05"])
@pytest.mark.parametrize("pattern", [None, "{aisle}-{slot}-{level}"])
def test_a_code_that_became_a_date_is_refused(read, date, pattern):
    with pytest.raises(obp.InputError, match=r"line 3.* is a date"):
        read(coded("14-22-1", date), location_pattern=pattern, unplaced="skip")


def zoned(header, one, other):
    rows = f"1,oak,{one},1,4 / 1,elm,{other},1,4 / 2,ash,{one},2,7 / 2,fir,{other},2,9"
    return lines(f"order,sku,{header},aisle,slot / {rows}")


APART = [(0, 4), (6, 4), (3, 7), (9, 9)]


@pytest.mark.parametrize("header", ["Zone", "Etage", "库区"])
def test_aisles_of_two_zones_stay_apart(read, caplog, header):
    assert places(read(zoned(header, "P", "Q"))) == APART
    assert "laid side by side" in caplog.text


@pytest.mark.parametrize(
    "zones", [("Temp", "Ambient", "Frozen"), ("Level", "Ground", "Mezzanine"), ("Osa", "Ka", "Ky")]
)
def test_zones_under_another_header_are_a_doubt(obey, zones):
    assert places(obey(zoned(*zones))) == APART
    assert len(obey(zoned(*zones), 1).warehouse.aisles) == 2


def test_a_customers_zone_is_no_place(read):
    instance = read(lines("order,sku,zone,aisle,slot / 1,oak,EU,1,4 / 2,oak,US,1,4"))
    assert places(instance) == [(0, 4), (0, 4)]


@pytest.fixture
def site(tmp_path):
    def site(keys="", aisles="A = 0\nB = 4"):
        text = f"length = 30\ndepot_x = 0\nslot_length = 1\n{keys}\n[aisles]\n{aisles}"
        return saved(tmp_path, text, "site.toml")

    return site


def test_a_layout_names_the_aisles_of_zones(read, site):
    with pytest.raises(obp.InputError, match="name them like 'P-1' in the layout"):
        read(zoned("Zone", "P", "Q"), layout=site(aisles="1 = 0\n2 = 3"))
    layout = site(aisles="P-1 = 0\nP-2 = 3\nQ-1 = 6\nQ-2 = 9")
    assert places(read(zoned("Zone", "P", "Q"), layout=layout)) == APART


def test_racks_at_one_x_face_one_aisle(read, site):
    layout = site(aisles="R1 = 0\nR2 = 0\nR3 = 4")
    instance = read(lines("order,aisle,slot / 1,R1,3 / 1,r2,5 / 1,R3,7"), layout=layout)
    assert places(instance) == [(0, 3), (0, 5), (4, 7)]
    assert [line.location for line in instance.orders[0].lines] == ["R1-3", "r2-5", "R3-7"]


MIDDLE = "cross_aisles = [12]\nslot_offset = 0.5\n"


@pytest.mark.parametrize(
    ("keys", "content", "options", "depths"),
    [
        ("", coded("A-10", "A-11"), {}, [10.5, 11.5]),
        ("first_slots = [11]", coded("A-10", "A-11"), {}, [10.5, 13.5]),
        ("", lines("order,block,aisle,slot / 1,1,A,10 / 2,2,A,1"), {}, [10.5, 13.5]),
        ("", lines("order,block,aisle,slot / 2,B,A,1"), {}, [13.5]),
        ("", lines("order,block,aisle,depth / 1,1,A,10 / 2,2,A,1"), {}, [10, 13]),
        ("", lines("order,block,aisle,depth / 1,1,A,10 / 2,2,A,13"), {}, [10, 13]),
        ('blocks = ["Sea", "Hill"]', lines("order,block,aisle,slot / 1,hill,A,1"), {}, [13.5]),
        ("", coded("2-A-1-R"), {"location_pattern": "{block}-{aisle}-{slot}-{side}"}, [13.5]),
        ("", lines("order,block,aisle,slot / 2,2,A,1"), {"cross_aisles": "20"}, [21.5]),
    ],
)
def test_slots_across_a_cross_aisle(read, site, keys, content, options, depths):
    instance = read(content, layout=site(MIDDLE + keys), **options)
    assert [depth for _, depth in places(instance)] == depths
    assert instance.warehouse.blocks == 2


@pytest.mark.parametrize(
    ("keys", "rows", "message"),
    [
        (MIDDLE, "1,1,A,12", "outside its block, which is from 0 to 12"),
        (MIDDLE, "1,3,A,1", "not among the layout's 2"),
        (MIDDLE, "1,Hill,A,1", "list all blocks in the layout"),
        ("", "1,1,A,1 / 2,2,A,1", "the layout has one"),
    ],
)
def test_blocks_are_never_merged(read, site, keys, rows, message):
    with pytest.raises(obp.InputError, match=message):
        read(lines(f"order,block,aisle,slot / {rows}"), layout=site(keys))


def test_without_a_layout_blocks_get_cross_aisles(read):
    instance = read(lines("order,block,aisle,slot / 1,1,A,9 / 2,3,A,2"))
    assert (instance.warehouse.cross_aisles, instance.warehouse.length) == ((10, 20), 30)
    assert places(instance) == [(0, 9), (0, 22)]
