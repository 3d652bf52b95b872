"""Input past a limit is refused within a memory cap that reading it would break."""

import subprocess
import sys
import zipfile

import pytest

from tests.core.formats.tables.forms import HEADER, open_document, workbook

pytest.importorskip("resource")

CAPPED = """
import resource, sys
import obp_models as obp
resource.setrlimit(resource.RLIMIT_AS, (400 * 2**20,) * 2)
try:
    obp.read("file", max_orders=2, **eval(sys.argv[1]))
except obp.InputError as error:
    print(error)
"""
TOP = "order,aisle,slot,qty\n"


def huge(path):
    with path.open("wb") as file:
        file.truncate(2**31)


def bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(513):
            part.write(bytes(2**20))


def stray_cell(path):
    path.write_bytes(workbook({"Lines": [HEADER, *[[]] * 100_000, [None] * 16_000 + [1]]}))


def repeated_cell(path):
    cell = '<table:table-cell table:number-columns-repeated="9000" office:value="1"/>'
    row = f'<table:table-row table:number-rows-repeated="8999">{cell}</table:table-row>'
    path.write_bytes(open_document([HEADER], row))


def writing(text):
    return lambda path: path.write_text(text())


NUMBERED_ORDERS = "".join(f"{n},A,1\n" for n in range(500_001))
LAYOUT = {"layout": "site.toml"}
CASES = {
    "limit of 256 MiB": (huge, {}),
    "unpacks to more than the limit": (bomb, {}),
    "look for a stray cell": (stray_cell, {}),
    "9,000 rows by 9,000 columns": (repeated_cell, {}),
    "2,000,000 lines": (writing(lambda: TOP + "1,A,1,1\n" * 4_000_000), {}),
    "20,000,000 cells": (writing(lambda: TOP[:-1] + "," * 50_000 + "\n1" * 5000), {}),
    "characters in a line": (writing(lambda: "Order 0 number of " + "12 " * 10**7), {}),
    "limit of 500,000": (writing(lambda: "order,gang,bay\n" + NUMBERED_ORDERS), {}),
    "once they are split": (
        writing(lambda: TOP + "1,A,1,999999999"),
        {"capacity": 2, "oversize": "split"},
    ),
    "1 to 2000 aisles": (writing(lambda: TOP + "".join(f"1,{n},1,1\n" for n in range(2001))), {}),
    "objects and lists": (writing(lambda: "[" + "[]," * 10**7), {}),
    "JSON is nested too deeply": (writing(lambda: "[" * 100_000), {}),
}


def refusal(folder, options):
    command = [sys.executable, "-c", CAPPED, repr(options)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=folder)
    assert done.stderr == ""
    return done.stdout


@pytest.mark.parametrize("message", CASES)
def test_a_file_past_a_limit(tmp_path, message):
    make, options = CASES[message]
    make(tmp_path / "file")
    assert message in refusal(tmp_path, options)
    (tmp_path / "file").unlink()


@pytest.mark.parametrize(
    ("piece", "count", "message"),
    [("#", 300_000, "0.25 MiB"), ("a.", 100_000, "levels of nesting"), ("a = [{", 9_000, "nested")],
)
def test_a_layout_past_a_limit(tmp_path, piece, count, message):
    (tmp_path / "file").write_text(TOP + "1,A,1,1")
    (tmp_path / "site.toml").write_text(piece * count + "a = 1")
    assert message in refusal(tmp_path, LAYOUT)
