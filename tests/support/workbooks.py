"""Workbooks and archives made in memory. Nothing here uses the product."""

import io
import zipfile

import openpyxl
from support.examining import LIFE

_NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
)


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def sheet(*changes):
    return [list(LIFE), *(list((LIFE | {"policy_id": f"P{n}"} | each).values()) for n, each in enumerate(changes))]


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def ods_row(cells, repeats=1):
    """A cell is text, or else its own XML."""
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    xml = "".join(cell if cell.startswith("<table:") else text.format(cell) for cell in cells)
    return f'<table:table-row table:number-rows-repeated="{repeats}">{xml}</table:table-row>'


def ods(*rows):
    table = f'<table:table table:name="Lives">{"".join(rows)}</table:table>'
    body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    return zipped({"content.xml": f"<office:document-content {_NAMESPACES}>{body}</office:document-content>"})
