"""A campus's rooms and lessons, in the solver's terms."""

from collections.abc import Hashable

from allocation.solver.inputs import Lesson, Places, Preferences, Room, Slot
from timetabling.exchange.campus.records import Campus, LessonRecord, RoomRecord


def room_of(name: str, room: RoomRecord, borrowers: list[Hashable]) -> Room:
    owner = ("sector", room.sector) if room.sector else ("department", room.department)
    guests = [(kind, unit) for unit in room.shared_with for kind in ("sector", "department")]
    return Room(
        name,
        room.capacity,
        room.building,
        frozenset(room.features),
        frozenset([owner, *guests, *borrowers]),
        owner,
    )


def lesson_of(
    campus: Campus, record: LessonRecord, slot: Slot, tied: frozenset[tuple[str, str]]
) -> Lesson:
    first, time = record.rows[0], record.time
    department = campus.departments[first.department]
    # A name in a file may be a room's, a building's or both.
    lists = [frozenset(row.allowed) for row in record.rows if row.allowed]
    return Lesson(
        day=time.pattern.day if time else 0,
        slot=slot,
        students=record.students or 0,
        classes=tuple(row.class_key for row in record.rows),
        units=frozenset([("department", first.department), ("sector", department.sector)]),
        has_default_rule=department.has_default_rule,
        allowed=tuple(Places(names, names) for names in lists),
        features=record.features,
        preferences=Preferences(first.preferred, first.preferred),
        home=department.home,
        pinned_room=record.pinned_room,
        may_overflow=record.may_overflow,
        same_room=frozenset(row.class_key for row in record.rows if row.class_key in tied),
        label=" + ".join(f"{row.subject} {row.name}" for row in record.rows),
        department=first.department,
        cohorts=tuple(
            dict.fromkeys((name, year or 0) for row in record.rows for name, year in row.cohorts)
        ),
    )
