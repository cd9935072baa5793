"""A campus's files again, with the timetabler's times and rooms in them."""

from collections import defaultdict
from dataclasses import replace

from allocation import reasons
from allocation.problems.from_files import reason_left_out
from allocation.solver.times.timetable import Timetable
from timetabling.dates import DAY_CODES, clock_text
from timetabling.exchange.campus.records import Campus, LessonRecord
from timetabling.exchange.campus.tables import Tables, as_tables
from timetabling.exchange.results import COLUMNS
from timetabling.exchange.tabular import Table


def retimed_campus(
    tables: Tables, campus: Campus, records: list[LessonRecord], timetable: Timetable
) -> list[Table]:
    """The result comes first. A row that the timetabler has divided becomes several."""
    result, changes = timetable.result, defaultdict(list)
    for index, source in enumerate(timetable.sources):
        lesson, reason = result.problem.lessons[index], result.reasons.get(index)
        cells = {
            "day": DAY_CODES[lesson.day],
            "start": clock_text(lesson.slot.start),
            "end": clock_text(lesson.slot.end),
            "weekly_periods": "",
            "current_room": result.rooms[index],
            "reason": reasons.sentence(reason.code, reason.facts) if reason else "",
        }
        for row in records[source].rows:
            changes[row.position].append(cells)
    given = {id(record) for record in records}
    for record in campus.lessons:
        for row in record.rows if id(record) not in given else ():
            changes[row.position].append(
                {"current_room": "", "reason": reasons.sentence(reason_left_out(record))}
            )
    rows = [
        replace(row, cells={name: value for name, value in (row.cells | cells).items() if value})
        for position, row in enumerate(tables["lessons"])
        for cells in changes[position]
    ]
    columns = [{"room": "current_room"}.get(column, column) for column in COLUMNS]
    outcome = Table(
        "result", COLUMNS, [[row.cells.get(name, "") for name in columns] for row in rows]
    )
    # Changed dates refer to rows and times that are no more.
    events = [row for row in tables.get("bookings", []) if "event" in row.cells]
    return [outcome, *as_tables(tables | {"lessons": rows, "bookings": events})]
