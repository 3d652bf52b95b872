import json
import os
from dataclasses import replace

import pytest

import obp_models as obp
from obp_core.formats.files import replacing
from tests.samples import random_instance


def test_an_instance_comes_back_whole(tmp_path):
    instance = random_instance(5)
    line = obp.Line("0", 1, 2, sku="00é", location="=A1")
    orders = [*instance.orders, obp.Order("007", [line], due=4.5, release=1)]
    instance = replace(instance, orders=orders, timing=obp.Timing(speed=30), name="Zoë")
    obp.write_instance(instance, tmp_path / "instance.json")
    assert obp.read(tmp_path / "instance.json") == instance


def test_a_result_comes_back_whole(tmp_path):
    result = obp.solve(random_instance(5), time_limit=2)
    obp.write_result(result, tmp_path / "answer.json")
    assert obp.read_result(tmp_path / "answer.json") == result
    saved = json.loads((tmp_path / "answer.json").read_text())
    assert (saved["format"], saved["version"]) == ("obp-solution", 1)
    assert saved["options"]["time_limit"] == 2
    assert {"obp", "numba"} <= saved["versions"].keys()


def test_a_solution_is_not_an_instance(tmp_path):
    obp.write_result(obp.solve(random_instance(5), method="fcfs"), tmp_path / "answer.json")
    with pytest.raises(obp.InputError, match="the format is 'obp-solution'"):
        obp.read(tmp_path / "answer.json")


def test_a_failed_write_leaves_the_old_file_whole(tmp_path):
    (tmp_path / "plan").write_text("old")
    with pytest.raises(obp.InputError, match="No space"), replacing(tmp_path / "plan") as draft:
        draft.write_text("half of the n")
        raise OSError(28, os.strerror(28))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


PLAIN = obp.Order("1", [obp.Line("0", 1)])
OF_VERSION_2 = {
    "blocks": {"warehouse": obp.Warehouse.regular(2, 9, 3, cross_aisles=[4])},
    "depot links": {"warehouse": obp.Warehouse([obp.Aisle("0", 0)], 9, stub=2, depot_links=[2])},
    "fraction": {"orders": [obp.Order("1", [obp.Line("0", 1, 2.5)])]},
    "unit": {"orders": [obp.Order("1", [obp.Line("0", 1, unit="m")])]},
    "unplaced": {"orders": [replace(PLAIN, unplaced=[obp.UnplacedLine(2, 1.5, location="Ö")])]},
    "pickers": {"pickers": 3},
    "left out": {"left_out": [obp.LeftOut(3, "no place", "9", quantity=2, ends_pick_list=True)]},
    "caveats": {"caveats": ["The bound holds for the chosen bins."]},
}


@pytest.mark.parametrize("feature", [None, *OF_VERSION_2])
def test_an_instance_has_version_2_only_if_version_1_cannot_hold_it(tmp_path, feature):
    plain = obp.Instance(obp.Warehouse.regular(2, 9, 3), [PLAIN], capacity=9)
    instance = replace(plain, **OF_VERSION_2.get(feature, {}))
    obp.write_instance(instance, tmp_path / "instance.json")
    assert obp.read(tmp_path / "instance.json") == instance
    assert json.loads((tmp_path / "instance.json").read_bytes())["version"] == 1 + bool(feature)


def test_cross_aisles_can_be_added_to_any_format_and_removed(folder, tmp_path):
    divided = obp.read(folder / "3s-2-30-0.txt", cross_aisles="30, 15.5")
    assert divided.warehouse.cross_aisles == (15.5, 30)
    obp.write_instance(divided, tmp_path / "divided.json")
    whole = obp.read(tmp_path / "divided.json", cross_aisles="none")
    assert whole == obp.read(folder / "3s-2-30-0.txt")
