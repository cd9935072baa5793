"""Sheets as rows with named cells, which report their own faults."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from django.utils.translation import gettext as _

from timetabling.exchange.campus import cells
from timetabling.exchange.campus.layout import LAYOUTS, Layout
from timetabling.exchange.faults import BadFile, Report
from timetabling.exchange.sheets import Sheet, is_workbook, read_file, read_sheets
from timetabling.exchange.tabular import Table

Value = TypeVar("Value")
Default = TypeVar("Default")


@dataclass(slots=True)
class Row:
    source: str
    line: int
    cells: dict[str, str]
    """Only those that are not empty."""
    report: Report
    columns: Collection[str] = ()
    """Those of its file, if that is in the clean form."""

    def fault(self, column: str, cause: str) -> None:
        self.report.fault(self.source, self.line, column, cause)

    def notice(self, column: str, cause: str) -> None:
        self.report.notice(self.source, self.line, column, cause)

    def optional(
        self, column: str, parse: Callable[[str], Value], default: Default
    ) -> Value | Default:
        if column not in self.cells:
            return default
        try:
            return parse(self.cells[column])
        except ValueError as error:
            self.fault(column, str(error))
            return default

    def required(
        self, column: str, parse: Callable[[str], Value], default: Default
    ) -> Value | Default:
        if column not in self.cells:
            self.fault(column, _("This cannot be empty."))
        return self.optional(column, parse, default)

    def name(self, column: str) -> str:
        return self.required(column, cells.name, "")

    def check_known(
        self, column: str, names: Iterable[str], known: frozenset[str] | None, where: str
    ) -> None:
        """`known` is None when its file was unreadable, which is fault enough."""
        for name in names:
            if name and known is not None and name not in known:
                cause = _("“%(name)s” is not in %(file)s.") % {"name": name, "file": where}
                self.fault(column, f"{cause} {suggestion(name, known)}".strip())


Tables = dict[str, list[Row]]
"""By the file's name without its ending. One that is absent or unreadable has no entry."""


def suggestion(name: str, known: frozenset[str]) -> str:
    closest = _closest(name, known)
    return _("Did you mean “%(name)s”?") % {"name": closest} if closest else ""


@lru_cache(maxsize=1024)
def _closest(name: str, known: frozenset[str]) -> str:
    by_folded = {other.casefold(): other for other in sorted(known)}
    return next(
        (by_folded[match] for match in get_close_matches(name.casefold(), by_folded, 1, 0.75)), ""
    )


def canonical(heading: str) -> str:
    return re.sub(r"[\s-]+", "_", heading.lower().removesuffix(".csv"))


def read_tables(path: Path, report: Report) -> Tables:
    """The tables of a campus folder or workbook."""
    if path.is_dir():
        sheets, unreadable = _folder_sheets(path, report)
    else:
        content = read_file(path)
        if not is_workbook(content):
            report.fault(str(path), None, "", _("A campus is a folder of files, or a workbook."))
            report.raise_faults()
        sheets, unreadable = read_sheets(path.name, content, report), set()
    return tables_of(sheets, report, unreadable)


def _folder_sheets(folder: Path, report: Report) -> tuple[list[Sheet], set[str]]:
    sheets: list[Sheet] = []
    unreadable = set()
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        report.fault(str(folder), None, "", f"{error.strerror}.")
        return [], set(LAYOUTS)
    for file in files:
        if file.suffix.lower() == ".csv" and canonical(file.stem) in LAYOUTS:
            try:
                first, *_others = read_sheets(file.name, read_file(file), report)
                sheets.append(Sheet(file.stem, file.name, first.rows))
            except BadFile as error:
                report.faults += error.faults
                unreadable.add(canonical(file.stem))
    return sheets, unreadable


def tables_of(sheets: list[Sheet], report: Report, unreadable: Collection[str] = ()) -> Tables:
    by_name = {canonical(sheet.name): sheet for sheet in sheets}
    tables = {}
    for name, layout in LAYOUTS.items():
        if name in by_name:
            if (rows := rows_of(by_name[name], layout, report)) is not None:
                tables[name] = rows
        elif layout.is_needed and name not in unreadable:
            report.fault(f"{name}.csv", None, "", _("This file is missing."))
    return tables


def rows_of(sheet: Sheet, layout: Layout, report: Report) -> list[Row] | None:
    if not sheet.rows:
        if layout.is_needed:
            report.fault(sheet.source, 1, "", _("This file is empty."))
        return None
    # A title may stand above the header.
    at = max(
        range(min(20, len(sheet.rows))),
        key=lambda index: len({*map(canonical, sheet.rows[index][1])} & {*layout.columns}),
    )
    line, headings = sheet.rows[at]
    columns = list(map(canonical, headings))
    if not _is_sound_header(sheet.source, line, columns, layout, report):
        return None
    for skipped, _cells in sheet.rows[:at]:
        report.notice(sheet.source, skipped, "", _("Above the header, so passed over."))
    rows = []
    for line, values in sheet.rows[at + 1 :]:
        if values == headings:
            continue
        named = {column: value for column, value in zip(columns, values, strict=False) if value}
        row = Row(sheet.source, line, named, report, columns)
        if any(values[len(columns) :]):
            cause = _("This row has more cells than the header. Quote any value with a comma.")
            row.fault(str(len(columns) + 1), cause)
        rows.append(row)
    return rows


def _is_sound_header(
    source: str, line: int, columns: list[str], layout: Layout, report: Report
) -> bool:
    faults_before = len(report.faults)
    for column in layout.columns:
        if column in layout.required and column not in columns:
            report.fault(source, line, column, _("This column is missing."))
        elif columns.count(column) > 1:
            report.fault(source, line, column, _("This column appears more than once."))
    unused = frozenset(layout.columns) - {*columns}
    for column in columns:
        if column and column not in layout.columns:
            cause = _("Ensala does not use this column.")
            report.notice(source, line, column, f"{cause} {suggestion(column, unused)}".strip())
    return len(report.faults) == faults_before


def as_tables(tables: Tables) -> list[Table]:
    """Ready to be written, without the optional files and columns that are empty."""
    written = []
    for name, layout in LAYOUTS.items():
        rows = tables.get(name, [])
        used = {column for row in rows for column in row.cells} | {*layout.required}
        header = [column for column in layout.columns if column in used]
        if rows or layout.is_needed:
            written.append(
                Table(
                    name, header, [[row.cells.get(column, "") for column in header] for row in rows]
                )
            )
    return written
