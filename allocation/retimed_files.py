"""A campus's files again, with the timetabler's times and rooms in them."""

from collections import defaultdict
from dataclasses import replace
from itertools import accumulate

from allocation import reasons
from allocation.problems.common import NO_DATES
from allocation.problems.from_files import reason_left_out, room_held
from allocation.solver.times.timetable import Timetable
from timetabling.dates import DAY_CODES, clock_text
from timetabling.exchange.campus.bookings import MAKE_UP, OF_AN_EVENT, OTHER_TERM, PAST
from timetabling.exchange.campus.records import Campus, LessonRecord
from timetabling.exchange.campus.tables import Row, Tables, as_tables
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
            code = reason_left_out(record)
            room = room_held(record) if code else record.current_room
            why = "" if room else reasons.sentence(code or NO_DATES)
            changes[row.position].append({"current_room": room, "reason": why})
    rows = [
        replace(row, cells={name: value for name, value in (row.cells | cells).items() if value})
        for position, row in enumerate(tables["lessons"])
        for cells in changes[position]
    ]
    columns = [{"room": "current_room"}.get(column, column) for column in COLUMNS]
    outcome = Table(
        "result", COLUMNS, [[row.cells.get(name, "") for name in columns] for row in rows]
    )
    counts = [len(changes[row.position]) for row in campus.rows]
    bookings = _bookings_that_stay(tables.get("bookings", []), campus, counts)
    return [outcome, *as_tables(tables | {"lessons": rows, "bookings": bookings})]


def _bookings_that_stay(rows: list[Row], campus: Campus, counts: list[int]) -> list[Row]:
    """Changed dates refer to times that are no more. Each row of lessons became `counts` rows."""
    numbers = list(accumulate(counts, initial=1))
    of_class = {row.class_key: numbers[row.position] for row in campus.rows if counts[row.position]}
    staying = []
    for row, booking in zip(rows, campus.bookings, strict=True):
        if booking.kind in (*OF_AN_EVENT, OTHER_TERM, PAST):
            staying.append(row)
        elif booking.kind == MAKE_UP:
            at = booking.holder
            number = numbers[at] if counts[at] else of_class[campus.rows[at].class_key]
            cells = {name: text for name, text in row.cells.items() if name != "lesson"}
            staying.append(replace(row, cells=cells | {"row": str(number)}))  # Its label is old.
    return staying
