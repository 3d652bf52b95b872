"""One table in the forms in which people, Windows and spreadsheets save it."""

import csv
import io
import re
import shlex
import unicodedata
import zipfile

import xlsxwriter

HEADER = ["Order No", "Aisle", "Depth", "Qty", "SKU"]


def rows_of(instance, sku="Müsli"):
    return [
        [f"00{order.id}", f"A{line.aisle}", line.depth, line.quantity, sku]
        for order in instance.orders
        for line in order.lines
    ]


def layout_of(instance):
    aisles = "".join(f"A{aisle.name} = {aisle.x}\n" for aisle in instance.warehouse.aisles)
    return f"length = {instance.warehouse.length}\ndepot_x = 0\n[aisles]\n{aisles}"


def text(rows, header=HEADER, **dialect):
    sheet = io.StringIO()
    csv.writer(sheet, **{"lineterminator": "\n", **dialect}).writerows([header, *rows])
    return sheet.getvalue()


def workbook(sheets, corner=(0, 0)):
    content = io.BytesIO()
    formats = {"strings_to_formulas": False, "default_date_format": "yyyy-mm-dd hh:mm"}
    with xlsxwriter.Workbook(content, {"in_memory": True, **formats}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(corner[0] + at, corner[1], row)
    return content.getvalue()


def open_document(rows, last_row=""):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p>'
        return f'<table:table-cell office:value-type="float" office:value="{value}">'

    cells = ("".join(f"{cell(value)}</table:table-cell>" for value in row) for row in rows)
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells) + last_row
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f'<table:table table:name="Lines">{body}</table:table>')
    return content.getvalue()


def changed(rows, column, change, every=1):
    return [
        [change(cell) if (c == column and r % every == 0) else cell for c, cell in enumerate(row)]
        for r, row in enumerate(rows)
    ]


def with_commas(rows):
    return changed(rows, 2, lambda depth: str(depth).replace(".", ","))


TITLE = [["Name: picking, week 12"], ["Order", "all"], []]
FORMS = {
    "clean": text,
    "byte-order mark": lambda rows: text(rows).encode("utf-8-sig"),
    "Unicode text": lambda rows: text(rows, delimiter="\t", lineterminator="\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda rows: text(rows).encode("utf-16-be"),
    "Windows code page": lambda rows: text(rows).encode("cp1252"),
    "Chinese code page": lambda rows: text(
        [row[:4] for row in rows], ["订单号", "巷道", "深度", "数量"]
    ).encode("gbk"),
    "separate accents": lambda rows: unicodedata.normalize("NFD", text(rows)),
    "old Mac line ends": lambda rows: text(rows, lineterminator="\r"),
    "decimal commas": lambda rows: text(with_commas(rows), delimiter=";"),
    "quoted decimal commas": lambda rows: text(with_commas(rows), quoting=csv.QUOTE_ALL),
    "sep line": lambda rows: "sep=~\n" + text(rows, delimiter="~"),
    "title": lambda rows: text([*TITLE[1:], HEADER, *rows], TITLE[0], delimiter=";"),
    "empty rows": lambda rows: "\n" + text([*rows[:2], [], [" "], *rows[2:], [""] * 5]),
    "stray spaces": lambda rows: text(rows).replace(",", " ,\xa0").replace("\n", " \n"),
    "trailing separators": lambda rows: text(rows).replace("\n", ",\n"),
    "other header case": lambda rows: text(
        rows, ["[ORDER_NO]", "aisle ", "Depth (m)", "QTY.", "sku"]
    ),
    "aisles in another case": lambda rows: text(changed(rows, 1, str.lower, every=3)),
    "aisles with zeros": lambda rows: text(changed(rows, 1, lambda a: f"A0{a[1:]}", every=3)),
    "shielded ids": lambda rows: text(changed(rows, 0, lambda name: f'="{name}"')),
    "whole numbers with a point": lambda rows: text(changed(rows, 3, float)),
    "exponents": lambda rows: text(changed(rows, 2, lambda depth: f"{depth:.4E}")),
    "other columns": lambda rows: text([["a\nb", *r[::-1]] for r in rows], ["", *HEADER[::-1]]),
    "any row order": lambda rows: text(sorted(rows, key=lambda row: row[2])),
    "workbook": lambda rows: workbook({"Lines": [HEADER, *rows]}),
    "OpenDocument": lambda rows: open_document([HEADER, *rows]),
    "workbook of text": lambda rows: workbook({"Lines": [HEADER, *with_commas(rows)]}),
    "workbook with notes": lambda rows: workbook(
        {"Notes": [["Made by", "the night shift"]], "Lines": [*TITLE, HEADER, *rows]}, (2, 1)
    ),
}


def saved(folder, content, name="lines.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def lines(text):
    """A table that is written on one line, with ` / ` between its rows."""
    return text.replace(" / ", "\n") + "\n"


def picked(instance):
    """Each line as `order:sku*quantity@location`, in the sequence of the file."""
    return " ".join(
        f"{order.id}:{line.sku}*{line.quantity}@{line.location}"
        for order in instance.orders
        for line in order.all_lines
    )


def proposed(error, number=0):
    """The options of one of the flags that an error tells the user to type."""
    flags = re.findall(r"--(columns|where|location-pattern) ('[^']*'|\S*[^\s,;])", str(error))
    name, value = flags[number]
    return {name.replace("-", "_"): shlex.split(value)[0]}
