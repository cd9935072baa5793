"""From a campus's files to a result, with no database."""

from collections.abc import Mapping
from dataclasses import replace

from allocation import reasons
from allocation.problems.common import ONLINE
from allocation.problems.from_files import campus_inputs, reason_left_out, room_held
from allocation.solver.control import Control
from allocation.solver.solve import Result, solve
from timetabling.exchange.campus.records import Campus, MeetingRecord
from timetabling.exchange.results import ResultRow


def solve_campus(
    campus: Campus, method: str, control: Control, current: Mapping[int, str] = {}
) -> tuple[list[ResultRow], Result]:
    """`current` gives the rooms to keep, by the position of each row."""
    inputs, records = campus_inputs(campus)
    for index, record in enumerate(records if current else ()):
        room = next(filter(None, (current.get(row.position) for row in record.rows)), "")
        inputs.lessons[index] = replace(inputs.lessons[index], current_room=room)
    result = solve(inputs, method, control)
    rows: dict[int, ResultRow] = {}
    for index, (record, room) in enumerate(zip(records, result.rooms, strict=True)):
        reason = result.reasons.get(index)
        why = reasons.sentence(reason.code, reason.facts) if reason else ""
        if campus.is_export and record.current_room and not inputs.lessons[index].slot.dates:
            room, why = record.current_room, ""  # It has had its last meeting.
        rows |= {row.position: _result_row(row, room, why) for row in record.rows}
    wanting_a_room = 0
    for record in campus.lessons:
        if code := reason_left_out(record):
            # Only an export vouches for a room that the solver has not checked.
            room = room_held(record) if campus.is_export else ""
            why = "" if room else reasons.sentence(code)
            rows |= {row.position: _result_row(row, room, why) for row in record.rows}
        wanting_a_room += code != ONLINE
    measures = replace(result.measures, lessons=wanting_a_room)
    return [rows[row.position] for row in campus.rows], replace(result, measures=measures)


def _result_row(row: MeetingRecord, room: str, reason: str) -> ResultRow:
    time = row.time
    day, start, end = (time.pattern.day, time.start, time.end) if time else (None, 0, 0)
    return ResultRow(row.subject, row.name, day, start, end, room, reason)
