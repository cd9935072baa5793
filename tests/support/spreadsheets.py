"""Small spreadsheets in every container, and a short way to read them."""

import io
import zipfile
from datetime import time
from xml.sax.saxutils import escape

import openpyxl
import xlwt

from timetabling.exchange.as_saved.conversion import convert
from timetabling.exchange.as_saved.mapping import guess_mapping
from timetabling.exchange.faults import Report
from timetabling.exchange.sheets import read_sheets


def xlsx(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


def xls(rows):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet, clock = book.add_sheet("Sheet"), xlwt.easyxf(num_format_str="hh:mm")
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(line, column, cell, *[clock] * isinstance(cell, time))
    book.save(content)
    return content.getvalue()


def ods(rows):
    def cell(value):
        opening = "<table:table-cell office:value-type="
        if isinstance(value, time):
            return f'{opening}"time" office:time-value="PT{value:%HH%MM}00S"/>'
        return f'{opening}"string"><text:p>{escape(str(value))}</text:p></table:table-cell>'

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    table = f'<table:table table:name="Sheet">{body}</table:table>'
    sheet = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}>{sheet}</office:document-content>",
        )
    return content.getvalue()


def converted(*contents, **answers):
    report = Report()
    sheets = [
        guess_mapping(sheet)
        for number, content in enumerate(contents)
        for sheet in read_sheets(
            f"file{number}", content.encode() if isinstance(content, str) else content, report
        )
        if sheet.rows
    ]
    return convert(sheets, {key.replace("_", "-"): value for key, value in answers.items()}, report)


def cells(found, *columns, table="lessons"):
    return [" ".join(filter(None, map(row.cells.get, columns))) for row in found.tables[table]]


def times(*contents, **answers):
    return cells(converted(*contents, **answers), "day", "start", "end", "first_date", "last_date")
