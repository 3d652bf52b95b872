"""The real checksums and recipes, against a folder of published data that was made without them."""

import csv
import hashlib

import pytest

import obp_models as obp
from obp_models.data import catalogue, registry
from obp_models.data.best_known import as_table
from obp_models.harness.inputs.reference import read_reference


@pytest.fixture
def published(data, mirror, monkeypatch):
    """Serves those of the published files that the folder has, and has obp ask only for them."""
    if not (data / "published").is_dir():
        pytest.skip("OBP_DATA lacks the published result tables")
    present = {}
    for name in ("henn", "muter", "albareda", "foodmart", "arrivals", "results"):
        folder = data / name.replace("results", "published")
        present[name] = [s for s in registry.sources(name) if (folder / s.name).is_file()]
        for source in present[name]:
            content = (folder / source.name).read_bytes()
            if name == "muter":
                content = content.replace(b"_TO_CELL : 1.5", b"_TO_CELL : 1")
            mirror.files[source.address] = content
    monkeypatch.setattr(catalogue, "sources", present.get)


def values_in(table, name):
    def number(text):
        return float(text) if text else None

    with table.open() as file:
        return {
            (instance, routing): (number(value), proven, number(bound), number(seconds))
            for instance, routing, value, proven, bound, seconds in csv.reader(file)
            if instance.startswith(f"{name}/")
        }


def digests(folder):
    files = (file for file in folder.rglob("*.txt") if file.name != "CREDIT.txt")
    return {f.relative_to(folder): hashlib.sha256(f.read_bytes()).digest() for f in files}


@pytest.mark.parametrize("name", obp.DATA_SETS)
def test_a_download_equals_the_folder(published, data, monkeypatch, name):
    ours = obp.get_data(name)
    monkeypatch.setenv("OBP_DATA", str(data))
    theirs = obp.get_data(name)
    assert ours.folder != theirs.folder and digests(ours.folder) == digests(theirs.folder) != {}
    assert bool(ours.best_known) == (name not in ("albareda", "arrivals"))
    if ours.best_known:
        assert values_in(ours.best_known, name) == values_in(theirs.best_known, name) != {}


@pytest.mark.parametrize(
    ("name", "rows"),
    [("henn", 432 * 6), ("muter", 270 * 6), ("muter-large", 180 * 6), ("foodmart", 42)],
)
def test_the_whole_set_has_values_that_compare_accepts(data, tmp_path, name, rows):
    if not (data / "published").is_dir():
        pytest.skip("OBP_DATA lacks the published result tables")
    recipe = catalogue.RECIPES[name]
    names = recipe.convert({source.name: b"" for source in recipe.file_sources})
    tables = {table: (data / "published" / table).read_bytes() for table in recipe.tables}
    (tmp_path / "table.csv").write_bytes(as_table(name, recipe.values(names, tables)))
    assert len(read_reference(tmp_path / "table.csv")) == rows
