"""Tables out, as CSV or XLSX. Text stays text: no spreadsheet may take it for a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime

Cell = str | int | float | date | None

FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
"""In CSV such text gains an apostrophe, which `sheets` takes off again."""


@dataclass(frozen=True)
class Table:
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def as_csv(table: Table) -> bytes:
    def safe(cell: Cell) -> Cell:
        is_risky = (
            isinstance(cell, str)
            and FORMULA_START.match(cell)
            and not re.fullmatch(r"-[0-9.]+", cell)
        )
        return f"'{cell}" if is_risky else cell

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        map(safe, row) for row in (table.header, *table.rows)
    )
    return text.getvalue().encode()


def as_xlsx(tables: Iterable[Table]) -> bytes:
    import xlsxwriter  # Only when needed: `solve` is timed from start to end.

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        bold, iso = (
            workbook.add_format({"bold": True}),
            workbook.add_format({"num_format": "yyyy-mm-dd"}),
        )
        for table in tables:
            sheet = workbook.add_worksheet(
                re.sub(r"[\[\]:*?/\\']", " ", table.name)[:31].strip() or None
            )
            sheet.freeze_panes(1, 0)
            for line, row in enumerate((table.header, *table.rows)):
                for column, cell in enumerate(row):
                    if isinstance(cell, date):
                        sheet.write_datetime(
                            line, column, datetime.combine(cell, datetime.min.time()), iso
                        )
                    elif isinstance(cell, int | float):
                        sheet.write_number(line, column, cell)
                    elif cell:
                        sheet.write_string(line, column, cell, None if line else bold)
            sheet.autofit()
    return content.getvalue()


def as_file(filename: str, tables: Sequence[Table]) -> bytes:
    """By the name's ending. CSV holds only the first table."""
    return as_xlsx(tables) if filename.lower().endswith(".xlsx") else as_csv(tables[0])
