"""What a file says of a lesson, in the form that its `source` keeps."""

from typing import Any

from timetabling.dates import clock
from timetabling.exchange.campus.records import LessonRecord
from timetabling.models import ClassGroup
from timetabling.operations.loading.classes import ClassKey
from timetabling.operations.loading.places import Ids
from timetabling.queries.snapshots import State, plain


def lesson_state(
    record: LessonRecord, ids: Ids, groups: dict[ClassKey, ClassGroup], teachers: dict[str, int]
) -> State:
    first, time = record.rows[0], record.time
    attendance, allowed, of_classes = [], [], set()
    for row in record.rows:
        group = groups[row.class_key]
        assert group.source
        attendance.append(
            [
                group.pk,
                None
                if row.students == group.source.get("students", row.students)
                else row.students,
            ]
        )
        asker = group.pk if len(record.rows) > 1 else None
        allowed += [[asker, *place] for name in row.allowed for place in _places(name, ids)]
        of_classes.update(group.source.get("teachers", ()))
    named = {teachers[name] for row in record.rows for name in row.teachers}
    return {
        "department": ids.departments[first.department],
        "day": time and time.pattern.day,
        "start": time and plain(clock(time.start)),
        "end": time and plain(clock(time.end)),
        "weeks": time.pattern.weeks if time else first.weeks,
        "first_date": time and plain(time.pattern.first_date),
        "last_date": time and plain(time.pattern.last_date),
        "weekly_periods": first.weekly_periods,
        "pinned_room": ids.rooms.get(record.pinned_room),
        "may_overflow": record.may_overflow,
        "is_online": record.is_online,
        "is_withdrawn": False,
        "features": sorted({ids.features[name] for name in record.features}),
        "teachers": [] if named == of_classes else sorted(named),
        "loans": [[ids.rooms[name]] for name in first.lent_rooms],
        "attendance": attendance,
        "allowed_rooms": allowed,
        "preferred_rooms": [
            [*place, score] for name, score in first.preferred for place in _places(name, ids)
        ],
    }


def _places(name: str, ids: Ids) -> list[list[Any]]:
    """A name in a file may be a room's, a building's or both."""
    places = [[ids.rooms.get(name), None], [None, ids.buildings.get(name)]]
    return [place for place in places if any(place)]
