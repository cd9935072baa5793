"""A result file: the rows of lessons.csv, each with its room or the reason that it has none."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from django.utils.translation import gettext as _

from timetabling.dates import DAY_CODES, clock_text
from timetabling.exchange.campus.layout import Layout
from timetabling.exchange.campus.records import Campus
from timetabling.exchange.campus.tables import rows_of
from timetabling.exchange.campus.times import read_weekly_time
from timetabling.exchange.faults import Report
from timetabling.exchange.sheets import read_file, read_sheets
from timetabling.exchange.tabular import Table

COLUMNS = ("subject", "class", "day", "start", "end", "room", "reason")


@dataclass(frozen=True, slots=True)
class ResultRow:
    subject: str
    name: str
    day: int | None
    start: int
    end: int
    room: str
    reason: str
    other_dates: str = ""
    """The remaining dates that have another room or time."""

    def cells(self) -> tuple[str, ...]:
        when = ("", "", "")
        if self.day is not None:
            when = (DAY_CODES[self.day], clock_text(self.start), clock_text(self.end))
        return self.subject, self.name, *when, self.room, self.reason


def result_table(rows: Iterable[ResultRow]) -> Table:
    rows = list(rows)
    if any(row.other_dates for row in rows):
        return Table(
            "result", (*COLUMNS, "other_dates"), [(*r.cells(), r.other_dates) for r in rows]
        )
    return Table("result", COLUMNS, [row.cells() for row in rows])


def read_rooms(path: Path, campus: Campus) -> dict[int, str]:
    """An earlier result's rooms, by the position of the campus's row. Raises BadFile.

    Rows are matched by class and time, so the campus may have gained, lost or reordered some.
    """
    report, rooms = Report(), defaultdict(list)
    sheet, *_others = read_sheets(path.name, read_file(path), report)
    for row in (
        rows_of(sheet, Layout(COLUMNS[:-1], ("reason", "other_dates"), is_needed=True), report)
        or ()
    ):
        if "day" in row.cells and (time := read_weekly_time(row, None)):
            key = (row.name("subject"), row.name("class"), time.pattern.day, time.start, time.end)
            rooms[key].append(row.cells.get("room", ""))
    report.raise_faults()
    found = {}
    for each in campus.rows:
        if each.time and (
            left := rooms[*each.class_key, each.time.pattern.day, each.time.start, each.time.end]
        ):
            found[each.position] = left.pop(0)
    if rooms and not found:
        report.fault(path.name, None, "", _("None of its rows is a lesson of this campus."))
    report.raise_faults()
    return found
