"""What sheets have and text does not: hidden rows, merged cells and cells that are dates."""

import datetime as dt
import io

import pytest
import xlsxwriter
import xlwt

import obp_models as obp
from tests.core.formats.tables.forms import open_document, picked, workbook

ROWS = [["Order", "SKU", "Bin"], [7, "oak", "A-01-1"], [8, "elm", "B-04-2"], [9, "ash", "C-02-1"]]
ALL = "7:oak*1@A-01-1 8:elm*1@B-04-2 9:ash*1@C-02-1"
VISIBLE = "7:oak*1@A-01-1 9:ash*1@C-02-1"
MERGED = "7:oak*1@A-01-1 7:elm*1@B-04-2 9:ash*1@C-02-1"


def new_excel(hide=False, has_filter=False, merge=False):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.add_worksheet("Notes").set_row(1, options={"hidden": True})
        sheet = book.add_worksheet("Lines")
        for at, row in enumerate(ROWS):
            sheet.write_row(at, 0, row)
        sheet.set_row(2, options={"hidden": hide})
        if has_filter:
            sheet.autofilter(0, 0, 3, 2)
        if merge:
            sheet.merge_range(1, 0, 2, 0, 7)
    return content.getvalue()


def old_excel(hide=False, merge=False):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Lines", cell_overwrite_ok=True)
    for at, row in enumerate(ROWS):
        for column, cell in enumerate(row):
            sheet.write(at, column, cell)
    sheet.row(2).hidden = hide
    if merge:
        sheet.write_merge(1, 2, 0, 0, 7)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("excel", [new_excel, old_excel])
def test_plain_and_merged_cells(read, excel):
    assert picked(read(excel())) == ALL
    assert picked(read(excel(merge=True))) == MERGED


@pytest.mark.parametrize("excel", [new_excel, old_excel])
def test_rows_that_are_hidden_by_hand_are_a_doubt(read, excel):
    with pytest.raises(obp.InputError, match=r"row 3: hidden.* --hidden-rows skip"):
        read(excel(hide=True))
    assert picked(read(excel(hide=True), hidden_rows="skip")) == VISIBLE
    assert picked(read(excel(hide=True), hidden_rows="read")) == ALL


def test_rows_that_a_filter_hides_are_left_out(read):
    instance = read(new_excel(hide=True, has_filter=True))
    assert (picked(instance), [row.order for row in instance.left_out]) == (VISIBLE, ["8"])
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    cells = "".join(map(cell.format, ["6", "fir", "A-02-1"]))
    hidden = f'<table:table-row table:visibility="filter">{cells}</table:table-row>'
    assert picked(read(open_document(ROWS, hidden))) == ALL


def test_a_bin_that_became_a_date_is_refused(read):
    book = workbook({"Lines": [*ROWS, [6, "fir", dt.datetime(2003, 1, 5)]]})
    with pytest.raises(obp.InputError, match="row 5, column 'Bin': '2003-01-05' is a date"):
        read(book, location_pattern="{aisle}-{slot}-{level}")
