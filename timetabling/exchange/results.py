"""A result file: the rows of lessons.csv, each with its room or the reason that it has none."""

import csv
import io
from collections.abc import Iterable
from dataclasses import dataclass

from timetabling.dates import DAY_CODES, clock_text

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

    def cells(self) -> tuple[str, ...]:
        when = ("", "", "")
        if self.day is not None:
            when = (DAY_CODES[self.day], clock_text(self.start), clock_text(self.end))
        return self.subject, self.name, *when, self.room, self.reason


def result_csv(rows: Iterable[ResultRow]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([COLUMNS, *(row.cells() for row in rows)])
    return text.getvalue().encode()
