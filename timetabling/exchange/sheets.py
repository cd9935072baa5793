"""Any spreadsheet file as rows of trimmed text. The one place where bytes are decoded."""

import codecs
import csv
import io
import re
import unicodedata
import zipfile
from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import NoReturn

from django.utils.translation import gettext as _

from timetabling.dates import clock_text
from timetabling.exchange.faults import BadFile, Remark, Report
from timetabling.exchange.tabular import FORMULA_START
from timetabling.exchange.workbooks import read_cells
from timetabling.limits import LARGEST_FILE, LARGEST_UNPACKED_FILE, MOST_CELLS, MOST_ROWS

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = ",;\t|"
_INVISIBLE = re.compile("[\ufeff\u200b\u2060\x1a]")


@dataclass(frozen=True)
class Sheet:
    name: str
    source: str
    """How messages refer to it."""
    rows: list[tuple[int, list[str]]]
    """Each row that is not blank, with the line on which it starts."""


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def read_file(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(LARGEST_FILE + 1)
    except OSError as error:
        _refuse(str(path), _("It cannot be read: %(cause)s.") % {"cause": error.strerror})


def read_sheets(filename: str, content: bytes, report: Report) -> list[Sheet]:
    """A file's sheets, recognised by content and not by name. Raises BadFile."""
    _check_size(filename, content)
    if is_workbook(content):
        return _read_workbook(filename, content)
    text = _decode(filename, content, report)
    _check_length(filename, text.count("\n") // 4)  # A cell may hold a few lines.
    return [Sheet(Path(filename).stem, filename, _split(filename, text))]


def read_text(path: Path, report: Report) -> str:
    content = read_file(path)
    _check_size(path.name, content)
    return _decode(path.name, content, report)


def _check_size(filename: str, content: bytes) -> None:
    if len(content) > LARGEST_FILE:
        _refuse(filename, _("It is larger than %(limit)d MB.") % {"limit": LARGEST_FILE // 10**6})


def _refuse(filename: str, cause: str, line: int | None = None) -> NoReturn:
    raise BadFile([Remark(filename, line, "", cause)])


def _check_length(filename: str, rows: int) -> None:
    if rows > MOST_ROWS:
        _refuse(filename, _("It has more than %(limit)d rows.") % {"limit": MOST_ROWS})


def _decode(filename: str, content: bytes, report: Report) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "")
    start = content[:200]
    if not encoding and start.count(0) > len(start) // 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        text = content.decode("cp1252", errors="replace")
        if encoding or "\ufffd" in text:
            _refuse(filename, _("This is not readable text. Save it as UTF-8."), line)
        example = re.search(r"[\w ]{0,15}[^\x00-\x7f][\w ]{0,15}", text)
        report.notice(
            filename,
            line,
            "",
            _("Not UTF-8, so read as Windows-1252. If “%(example)s” is wrong, save it as UTF-8.")
            % {"example": example[0] if example else ""},
        )
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        _refuse(filename, _("This is neither text nor a spreadsheet."), line)
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def _split(filename: str, text: str) -> list[tuple[int, list[str]]]:
    declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text)  # Excel's own convention.
    separator = declared[1] if declared else _guess_separator(text)
    body = text[declared.end() :] if declared else text
    # Spaces after a closing quote would be an error to the strict reader, which we need in
    # order to notice a quote that is never closed.
    body = re.sub(
        rf'(?<=[^"{re.escape(separator)}])" +(?={re.escape(separator)}|\r|$)', '"', body, flags=re.M
    )
    reader = csv.reader(
        io.StringIO(body, newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    rows: list[tuple[int, list[str]]] = []
    line = 1
    try:
        for cells in reader:
            if any(trimmed := [_unguarded(cell.strip()) for cell in cells]):
                rows.append((line, trimmed))
            _check_length(filename, line)
            line = reader.line_num + 1
    except csv.Error:
        _refuse(filename, _("A quotation mark is misplaced or never closed."), line)
    return rows


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and FORMULA_START.match(cell) else cell


def _guess_separator(text: str) -> str:
    """The one that cuts the most of the first lines into the same number of cells."""

    def evenness(separator: str) -> tuple[int, int]:
        sample = csv.reader(io.StringIO(text[:50_000], newline=""), delimiter=separator)
        widths = Counter(len(row) for row in islice(sample, 50) if len(row) > 1)
        return max(((lines, width) for width, lines in widths.items()), default=(0, 0))

    return max(_SEPARATORS, key=evenness)


def _read_workbook(filename: str, content: bytes) -> list[Sheet]:
    try:
        if content.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                unpacked = sum(member.file_size for member in archive.infolist())
            if unpacked > LARGEST_UNPACKED_FILE:
                limit = LARGEST_UNPACKED_FILE // 10**6
                _refuse(filename, _("It unpacks to more than %(limit)d MB.") % {"limit": limit})
        workbook = read_cells(content, MOST_CELLS)
    except (ValueError, zipfile.BadZipFile) as error:
        _refuse(filename, _("It cannot be opened as a workbook: %(cause)s.") % {"cause": error})
    except MemoryError:
        _refuse(filename, _("A sheet spans more than %(limit)d cells.") % {"limit": MOST_CELLS})
    sheets = []
    for name, cells in workbook:
        _check_length(filename, len(cells))
        rows = ((line, list(map(_as_text, row))) for line, row in enumerate(cells, 1))
        sheets.append(Sheet(name, f"{filename} [{name}]", [row for row in rows if any(row[1])]))
    return sheets


def _as_text(value: object) -> str:
    if isinstance(value, datetime):
        # Spreadsheets keep a bare time as a moment on their first day.
        if value.year > 1904 and value.time() != time.min:
            return f"{value:%Y-%m-%d %H:%M}"
        value = value.time() if value.year <= 1904 else value.date()
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, timedelta):
        return clock_text(round(value / timedelta(minutes=1)))
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", str(value))).replace("\0", "").strip()
