import math

import pytest

import obp_models as obp

AISLES = [obp.Aisle("A", 0), obp.Aisle("B", 4)]


def test_cross_aisles_cut_the_aisles_into_blocks():
    warehouse = obp.Warehouse(AISLES, 30, cross_aisles=[20, 10])
    assert (warehouse.blocks, warehouse.cross_aisle_depths) == (3, (0, 10, 20, 30))
    assert [warehouse.block_of(depth) for depth in (0, 10, 10.5, 30)] == [0, 0, 1, 2]
    assert not warehouse.is_basic and obp.Warehouse(AISLES, 30).is_basic


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ({"cross_aisles": [0]}, "each of cross_aisles"),
        ({"cross_aisles": [math.nan]}, "each of cross_aisles"),
        ({"cross_aisles": [30]}, "only the middle cross aisles"),
        ({"cross_aisles": [5, 5]}, "depth 5 twice"),
        ({"cross_aisles": 5}, "must be a list"),
        ({"cross_aisles": "15"}, "must be a list"),
        ({"cross_aisles": [k / 10 for k in range(1, 101)]}, "100 blocks, not 101"),
        ({"stub": 3, "depot_links": [3]}, "each of the 2 aisles"),
        ({"depot_links": [3, 5]}, "give a stub"),
        ({"stub": 3, "depot_links": [3, 8]}, "differ by more than the 4"),
        ({"stub": 1, "depot_links": [1, 2]}, "too short"),
    ],
)
def test_an_impossible_layout_is_refused(layout, message):
    with pytest.raises(obp.InputError, match=message):
        obp.Warehouse(AISLES, 30, **layout)
