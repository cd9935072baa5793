"""From a campus's files to a result, with no database."""

from collections.abc import Mapping
from dataclasses import replace

from allocation import reasons
from allocation.other_times import dates_text
from allocation.problems.common import NO_DATES, ONLINE
from allocation.problems.file_meetings import FileMeetings
from allocation.problems.from_files import campus_inputs, reason_left_out, room_held
from allocation.solver.control import Control
from allocation.solver.solve import Result, solve
from timetabling.exchange.campus.records import Campus, MeetingRecord
from timetabling.exchange.results import ResultRow


def solve_campus(
    campus: Campus, method: str, control: Control, current: Mapping[int, str] = {}
) -> tuple[list[ResultRow], Result]:
    """`current` gives the rooms to keep, by the position of each row."""
    inputs, records = campus_inputs(campus, keeps_rooms=bool(current))
    firsts = {at: each for at, each in enumerate(records) if not inputs.lessons[at].is_further_part}
    meetings = FileMeetings(campus, keeps_rooms=bool(current))
    for first, record in firsts.items() if current else ():
        room = next(filter(None, (current.get(row.position) for row in record.rows)), "")
        rooms = [room]
        if (parts := meetings.parts(record))[1:]:
            # A result that agrees with the export is taken to agree on its other times too.
            is_as_exported = room == record.current_room
            rooms = [meetings.room_of(each) if is_as_exported else room for each in parts]
        for index, name in enumerate(rooms, first):
            inputs.lessons[index] = replace(inputs.lessons[index], current_room=name)
    result = solve(inputs, method, control)
    rows: dict[int, ResultRow] = {}
    for index, record in firsts.items():
        room, reason = result.rooms[index], result.reasons.get(index)
        why = reasons.sentence(reason.code, reason.facts) if reason else ""
        if campus.is_export and record.current_room and not inputs.lessons[index].slot.dates:
            room, why = record.current_room, ""  # It has had its last meeting.
        parts = meetings.parts(record)
        housed = [
            (each, result.rooms[at])
            for at, part in enumerate(parts, index)
            if (part.time, result.rooms[at]) != (parts[0].time, result.rooms[index])
            for each in part.meetings
        ]
        left = [
            (each, meetings.room_of(each))
            for each in meetings.left_alone(record)
            if ((each.timetable_day(campus.calendar), each.hours), meetings.room_of(each))
            != (parts[0].time, room)
        ]
        others = dates_text([*housed, *left])
        rows |= {row.position: _result_row(row, room, why, others) for row in record.rows}
    wanting_a_room = len(firsts)
    for record in (each for each in campus.lessons if each.rows[0].position not in rows):
        code = reason_left_out(record)
        # Only an export vouches for a room that the solver has not checked.
        room = room_held(record) if code else record.current_room
        room = room if campus.is_export else ""
        why = "" if room else reasons.sentence(code or NO_DATES)
        others = dates_text(
            (each, meetings.room_of(each))
            for each in meetings.left_alone(record)
            if not code and meetings.room_of(each) != room
        )
        rows |= {row.position: _result_row(row, room, why, others) for row in record.rows}
        wanting_a_room += code not in ("", ONLINE) and not room
    measures = replace(result.measures, lessons=wanting_a_room)
    return [rows[row.position] for row in campus.rows], replace(result, measures=measures)


def _result_row(row: MeetingRecord, room: str, reason: str, other_dates: str = "") -> ResultRow:
    time = row.time
    day, start, end = (time.pattern.day, time.start, time.end) if time else (None, 0, 0)
    return ResultRow(row.subject, row.name, day, start, end, room, reason, other_dates)
