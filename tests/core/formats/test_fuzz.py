"""Any input gives an instance or our own error."""

import io
import re
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import obp_models as obp
from tests.core.formats.files import FILES, HENN_SETTINGS
from tests.core.formats.tables.forms import workbook
from tests.samples import EXAMPLE

TABLE = """\
order,sku,aisle,slot,qty,weight,volume,due,release,day
01,tea,A1,3,2,1.5,2,2026-03-14 10:00,2026-03-14 08:00,Mon
01,jam,A2,4,1,"1,250.5",1,14/03/2026 10:00,2026-03-14 08:00,Mon
02,tea,A1,3,9,2,0,14 Mar 2026 2 pm,2026-03-14T09:00,Tue
"""
SAMPLES = {
    **FILES,
    "sett3.txt": HENN_SETTINGS,
    "own.json": EXAMPLE.read_text(),
    "lines.csv": TABLE,
    "master.csv": "sku;bin\ntea;A1-03\njam;A2-04\n",
    "stock.csv": "sku;bin;stock;type;kg\ntea;1-A1-3;4;pick;1\ntea;2-A2-1;9;reserve;1\n"
    "jam;1-A2-4;1;pick;0,5\n",
    "report.txt": "|order|sku|qty|bin|status|\n|-----|\n|1|tea|2 EA|A-01-1|open|\n"
    "||jam|0.5|FLOOR||\n|2|tea|1|B-02-1|void|\n|3|tea|0|B-03-1|open|\n|Total||3.5|||\n",
    "site.toml": "length = 9\ndepot_x = 0\nslot_length = 1\ncross_aisles = [4]\n"
    "first_slots = [4]\n[timing]\nspeed = 2\n[aisles]\nA1 = 0\nA2 = 3\n",
}
# The file that is damaged, the file that is read, and how.
CART = {"capacity": 1300, "max_volume": 2.5, "oversize": "split"}
JOIN = {"locations": "master.csv", "location_pattern": "{aisle}-{slot}", **CART}
STOCK = JOIN | {
    "locations": "stock.csv",
    "location_pattern": "{block}-{aisle}-{slot}",
    "unplaced": "last",
}
CASES = [
    *((name, name, {}) for name in (*FILES, "own.json")),
    ("sett3.txt", "3s-2-30-0.txt", {}),
    ("lines.csv", "lines.csv", {"wave_by": "day", "start": "7:00", **CART}),
    ("lines.csv", "lines.csv", {"dates": "serial", "decimal": "point", **CART}),
    ("master.csv", "lines.csv", JOIN),
    ("stock.csv", "lines.csv", STOCK),
    ("lines.csv", "lines.csv", STOCK),
    ("report.txt", "report.txt", {"where": "status=open", "unplaced": "last", "capacity": 9}),
    ("site.toml", "lines.csv", {"layout": "site.toml", **CART}),
]
ODD = [
    *("", "0", "-1", "0.5", "1e-320", "1e11", "1e308", "1e999", "nan", "9" * 30, "9" * 5000, "٣"),
    *("²", '"', ",", ";", "\n", "\0", "[", "{}", "[]", "null", "true", '"\\ud800"', "1,234"),
    *("24:00", "9999-12-31 23:59", "0001-01-01", "2026-03-14 1:00+99:99", "2026-03-14 1:00Z"),
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 10**6),
        st.sampled_from(ODD).map(str.encode)
        | st.text(max_size=4).map(str.encode)
        | st.binary(max_size=3),
    ),
    min_size=1,
    max_size=3,
)


def damaged(content, edits):
    tokens = re.findall(rb"[\w.]+|.", content, re.DOTALL)
    words = [at for at, token in enumerate(tokens) if token[:1].isalnum()]
    for at, new in edits:
        tokens[words[at % len(words)] if at % 4 else at % len(tokens)] = new
    return b"".join(tokens)


def is_read_or_refused(path, **options):
    with suppress(obp.InputError):
        return isinstance(obp.read(path, **options), obp.Instance)
    return True


@pytest.fixture
def samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in SAMPLES.items():
        (tmp_path / name).write_text(text, "latin-1")
    return tmp_path


@pytest.mark.parametrize(("name", "entry", "options"), CASES)
def test_damaged_files(samples, name, entry, options):
    assert obp.read(entry, **options).orders

    @given(EDITS)
    def check(edits):
        (samples / name).write_bytes(damaged(SAMPLES[name].encode("latin-1"), edits))
        assert is_read_or_refused(entry, **options)

    check()


BOOK = workbook({"Lines": [["order", "aisle", "slot", "due"], ["01", "A", 3, 9.5], [2, 1, 4, 7]]})


@given(
    EDITS,
    st.sampled_from(["xl/worksheets/sheet1.xml", "xl/sharedStrings.xml", "", "xl/workbook.xml"]),
)
def test_damaged_workbooks(samples, edits, part):
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(BOOK)) as old, zipfile.ZipFile(content, "w") as new:
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), edits) if name == part else old.read(name))
    (samples / "book").write_bytes(content.getvalue() if part else damaged(BOOK, edits))
    assert is_read_or_refused("book", max_orders=2)


@given(st.sampled_from([b"", b"\xff\xfe", b"{", b"PK\3\4", b"\xd0\xcf\x11\xe0"]), st.binary())
def test_any_bytes(samples, mark, content):
    (samples / "file").write_bytes(mark + content)
    assert is_read_or_refused("file", max_orders=2)


VALUES = st.one_of(
    st.sampled_from(ODD), st.none(), st.floats(), st.integers(), st.decimals(), st.datetimes(),
    st.timedeltas(), st.times(), st.lists(st.booleans(), max_size=1),
)  # fmt: skip


@settings(max_examples=settings().max_examples * 2)
@given(st.dictionaries(st.sampled_from(TABLE.split()[0].split(",")), VALUES, max_size=2))
def test_any_record(changes):
    record = {"order": 1, "aisle": 1, "slot": 1, "day": 1}
    with suppress(obp.InputError):
        instance = obp.from_records([record | changes], capacity=5, wave_by="day")
        assert len(instance.orders) == 1
