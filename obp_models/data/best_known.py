"""Builds a set's table of best-known values from the result tables that were published."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import PurePosixPath
from typing import NamedTuple

Files = Mapping[str, bytes]
"""The contents of files, by name."""

HENN_TABLES = {
    "abc1": "detailedResults-HW_CBD_Traversal.csv",
    "abc2": "detailedResults-HW_CBD_LargestGap.csv",
    "ran1": "detailedResults-HW_UDD_Traversal.csv",
    "ran2": "detailedResults-HW_UDD_LargestGap.csv",
}
MUTER_TABLE = "detailedResults-MO.csv"
MUTER_LARGE_TABLE = "detailedResults-MO_ext.csv"
FOODMART_TABLE = "wahlen_2026_foodmart_table_b15.csv"


class Row(NamedTuple):
    """One instance under one policy. Numbers keep the digits that they were published with."""

    instance: str
    routing: str
    best_known: str
    proven: str
    lower_bound: str
    published_seconds: str


def henn_values(names: Iterable[str], tables: Files) -> Iterator[Row]:
    """The values of files such as abc1/22s-20-45-0.txt: 20 orders, capacity 45, number 0."""
    results = {folder: _wahlen_gschwind(tables[table]) for folder, table in HENN_TABLES.items()}
    for name in names:
        if found := re.fullmatch(r"(\w+)/\w+-(\d+)-(\d+)-(\d+)\.txt", name):
            folder, orders, capacity, number = found.groups()
            yield from (Row(name, *row) for row in results[folder][capacity, orders, number])


def muter_values(names: Iterable[str], tables: Files) -> Iterator[Row]:
    """The values of files such as 20_24_0.txt. The tables count from 1, and the files from 0."""
    (table,) = tables.values()
    results = _wahlen_gschwind(table)
    for name in names:
        orders, capacity, number = PurePosixPath(name).stem.split("_")
        yield from (Row(name, *row) for row in results[capacity, orders, str(int(number) + 1)])


def foodmart_values(names: Iterable[str], tables: Files) -> Iterator[Row]:
    """The values of the small instances. The table has none for the large ones."""
    present = set(names)
    for row in csv.DictReader(tables[FOODMART_TABLE].decode().splitlines()):
        name, value = f"instances_d{row['delta']}_ord{row['orders_n']}_MAL.txt", row["bks_value"]
        proven, bound = ("true", value) if row["status"] == "proven optimum" else ("false", "")
        if name in present:
            yield Row(name, row["routing_policy"], value, proven, bound, "")


def as_table(data_set: str, rows: Iterable[Row]) -> bytes:
    """The CSV file that `compare` takes as its reference."""
    text = io.StringIO()
    named = (row._replace(instance=f"{data_set}/{row.instance}") for row in rows)
    csv.writer(text, lineterminator="\n").writerows([Row._fields, *named])
    return text.getvalue().encode()


def _wahlen_gschwind(table: bytes) -> dict[tuple[str, ...], list[tuple[str, ...]]]:
    """Each policy's results, by capacity, number of orders and instance number.

    Three header rows name each column's policy, method and quantity. The bound and the time are
    those of the exact method, BPC, and "TL" stands for its time limit of one hour.
    """
    policies, methods, quantities, *rows = csv.reader(table.decode().splitlines(), delimiter=";")
    columns = list(zip(policies, methods, quantities, strict=True))
    results: dict[tuple[str, ...], list[tuple[str, ...]]] = {}
    for row in rows:
        cells = dict(zip(columns, row, strict=True))
        results[tuple(row[:3])] = [
            (
                policy.replace(" ", "-"),
                cells[policy, "", "BKS"],
                cells[policy, "", "BKS_is_opt"].lower(),
                cells[policy, "BPC", "LB tree"],
                cells[policy, "BPC", "runtime"].replace("TL", ""),
            )
            for policy in dict.fromkeys(filter(None, policies))
        ]
    return results
