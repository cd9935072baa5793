"""Lessons. A file gives them no ids, so stored ones are recognised by their classes and times."""

import json
from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Any

from timetabling.dates import clock
from timetabling.exchange.campus.records import Campus, LessonRecord
from timetabling.models import Attendance, ClassGroup, Lesson, Reservation, Term
from timetabling.operations.bulk import update_rows
from timetabling.operations.loading.classes import ClassKey
from timetabling.operations.loading.merging import Merger
from timetabling.operations.loading.places import Ids
from timetabling.operations.series import rebook
from timetabling.queries.snapshots import State, plain

_PARTS = {
    "attendance": ("group", "students"),
    "allowed_rooms": ("group", "classroom", "building"),
    "preferred_rooms": ("classroom", "building", "score"),
}


def _classes(said: State) -> tuple[int, ...]:
    return tuple(group for group, _students in said["attendance"])


_LIKENESSES: tuple[Callable[[State], Hashable], ...] = (
    lambda said: json.dumps(said, sort_keys=True),
    lambda said: (frozenset(_classes(said)), said["day"], said["start"], said["end"]),
    lambda said: (_classes(said)[0], said["day"], said["start"], said["end"]),
    lambda said: (frozenset(_classes(said)), said["day"]),
    lambda said: frozenset(_classes(said)),
)


def store_lessons(
    merger: Merger,
    campus: Campus,
    term: Term,
    ids: Ids,
    groups: dict[ClassKey, ClassGroup],
    teachers: dict[str, int],
) -> dict[int, set[str]]:
    """Returns what changed in each lesson that was there before."""
    states = [_state(record, ids, groups, teachers) for record in campus.lessons]
    matches, absent = _recognise(
        states, list(term.lessons.filter(source__isnull=False).order_by("pk"))
    )
    _remove(merger, absent)
    lessons = [matches.get(index) or Lesson(term=term, weeks="") for index in range(len(states))]
    roomless = [
        lesson.pk
        for lesson, said in zip(lessons, states, strict=True)
        if lesson.room_id and _newly_roomless(lesson, said)
    ]
    merger.recording.watch(Lesson, roomless)
    Lesson.objects.filter(pk__in=roomless).update(room=None)
    edited = merger.merge(Lesson, list(zip(lessons, states, strict=True)), _PARTS)
    positions = {
        (lesson.pk, groups[row.class_key].pk): row.position
        for lesson, record in zip(lessons, campus.lessons, strict=True)
        for row in record.rows
    }
    stored = Attendance.objects.filter(lesson__term=term).order_by()
    moved = [
        (pk, positions[lesson, group])
        for pk, lesson, group, position in stored.values_list("pk", "lesson", "group", "position")
        if positions.get((lesson, group), position) != position
    ]
    update_rows(Attendance, ["position"], moved)
    return edited


def _newly_roomless(lesson: Lesson, said: State) -> bool:
    last = lesson.source or {}
    goes_online = said["is_online"] and not last.get("is_online")
    return goes_online or (said["day"] is None and last.get("day") is not None)


def _recognise(states: list[State], stored: list[Lesson]) -> tuple[dict[int, Lesson], list[Lesson]]:
    """Pair each state with a stored lesson, closest likeness first. The rest come back too."""
    matches: dict[int, Lesson] = {}
    for likeness in _LIKENESSES:
        if not stored:
            break
        waiting = defaultdict(list)
        for lesson in stored:
            waiting[likeness(lesson.source or {})].append(lesson)
        for index, said in enumerate(states):
            if index not in matches and (alike := waiting.get(likeness(said))):
                matches[index] = alike.pop(0)
        stored = [lesson for alike in waiting.values() for lesson in alike]
    return matches, stored


def _remove(merger: Merger, absent: list[Lesson]) -> None:
    """A lesson that has already met is withdrawn, so that its past stays."""
    recording = merger.recording
    absent = [lesson for lesson in absent if not (lesson.source or {}).get("is_withdrawn")]
    ids = {lesson.pk for lesson in absent}
    recording.watch(Lesson, ids)
    for lesson in absent:
        lesson.is_withdrawn = True
        lesson.source = {**(lesson.source or {}), "is_withdrawn": True}
    Lesson.objects.bulk_update(absent, ["is_withdrawn", "source"], batch_size=500)
    rebook(recording, ids)
    with_a_past = Reservation.objects.filter(lesson__in=ids).values_list("lesson", flat=True)
    doomed = Lesson.objects.filter(pk__in=ids - set(with_a_past))
    recording.deleting(doomed.named())
    doomed.delete()
    merger.tally.removed[Lesson] += len(absent)


def _state(
    record: LessonRecord, ids: Ids, groups: dict[ClassKey, ClassGroup], teachers: dict[str, int]
) -> State:
    first, time = record.rows[0], record.time
    attendance, allowed, of_classes = [], [], set()
    for row in record.rows:
        group = groups[row.class_key]
        assert group.source
        attendance.append(
            [group.pk, None if row.students == group.source["students"] else row.students]
        )
        asker = group.pk if len(record.rows) > 1 else None
        allowed += [[asker, *place] for name in row.allowed for place in _places(name, ids)]
        of_classes.update(group.source["teachers"])
    named = {teachers[name] for row in record.rows for name in row.teachers}
    return {
        "department": ids.departments[first.department],
        "day": time and time.pattern.day,
        "start": time and plain(clock(time.start)),
        "end": time and plain(clock(time.end)),
        "weeks": time.pattern.weeks if time else "",
        "first_date": time and plain(time.pattern.first_date),
        "last_date": time and plain(time.pattern.last_date),
        "pinned_room": ids.rooms.get(record.pinned_room),
        "may_overflow": record.may_overflow,
        "is_online": record.is_online,
        "is_withdrawn": False,
        "features": sorted(ids.features[name] for name in record.features),
        "teachers": [] if named == of_classes else sorted(named),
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
