"""Lessons. A file gives them no ids, so stored ones are recognised by their classes and times."""

import json
from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Any

from django.db.models import Max, Q

from timetabling.dates import clock
from timetabling.exchange.campus.records import Campus, LessonRecord
from timetabling.models import Attendance, ClassGroup, Lesson, Reservation, Term
from timetabling.operations.bulk import update_rows
from timetabling.operations.loading.classes import ClassKey, only_stated
from timetabling.operations.loading.lists import PARTS
from timetabling.operations.loading.merging import Merger
from timetabling.operations.loading.places import Ids
from timetabling.operations.series import rebook
from timetabling.queries.snapshots import State, plain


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
    *,
    adopt: bool,
) -> tuple[list[Lesson], dict[int, set[str]]]:
    """Returns the lesson of each record, and what changed in those that were there before."""
    states = [
        only_stated(_state(record, ids, groups, teachers), campus) for record in campus.lessons
    ]
    for said, record in zip(states if adopt else (), campus.lessons, strict=False):
        said["current_room"] = ids.rooms.get(record.current_room, record.current_room)
    scope = campus.scope(ids.departments)
    ours = term.lessons.all()
    if scope is not None:
        ours = ours.filter(
            Q(department__in=scope) | Q(pk__in=ours.filter(classes__in=groups.values()))
        )
    matches, absent = _recognise(states, list(ours.order_by("pk")))
    _remove(merger, absent)
    lessons = [matches.get(index) or Lesson(term=term, weeks="") for index in range(len(states))]
    for lesson, said in zip(lessons, states, strict=True):
        _leave_unsaid(lesson, said, campus)
    roomless = [
        lesson.pk
        for lesson, said in zip(lessons, states, strict=True)
        if lesson.room_id and _newly_roomless(lesson, said)
    ]
    merger.recording.watch(Lesson, roomless)
    Lesson.objects.filter(pk__in=roomless).update(room=None)
    edited = merger.merge(Lesson, list(zip(lessons, states, strict=True)), PARTS[Lesson])
    others = Attendance.objects.filter(lesson__term=term).exclude(lesson__in=ours)
    offset = others.aggregate(last=Max("position", default=-1))["last"] + 1
    positions = {
        (lesson.pk, groups[row.class_key].pk): offset + row.position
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
    return lessons, edited


def _leave_unsaid(lesson: Lesson, said: State, campus: Campus) -> None:
    """What was filled in from the database is not the file's word."""
    if "students" in campus.silent_on:
        sizes = dict((lesson.source or {}).get("attendance", ()))
        said["attendance"] = [[group, sizes.get(group)] for group, _size in said["attendance"]]
    if "department" in campus.silent_on and lesson.pk:
        del said["department"]


def _newly_roomless(lesson: Lesson, said: State) -> bool:
    last = lesson.source or {}
    goes_online = said.get("is_online") and not last.get("is_online")
    return goes_online or (said["day"] is None and last.get("day") is not None)


def _recognise(states: list[State], stored: list[Lesson]) -> tuple[dict[int, Lesson], list[Lesson]]:
    """Pair each state with a stored lesson, closest likeness first. The rest come back too."""
    matches: dict[int, Lesson] = {}

    def pair(
        likeness: Callable[[State], Hashable], state_of: Callable[[Lesson], State | None]
    ) -> None:
        taken, waiting = {lesson.pk for lesson in matches.values()}, defaultdict(list)
        for lesson in stored:
            if lesson.pk not in taken and (state := state_of(lesson)):
                waiting[likeness(state)].append(lesson)
        for index, said in enumerate(states if waiting else ()):
            if index not in matches and (alike := waiting.get(likeness(said))):
                matches[index] = alike.pop(0)

    exact, *looser = _LIKENESSES
    pair(exact, lambda lesson: lesson.source)
    # One that was made or moved by hand may since have been put into the file as it is now.
    rest = Attendance.objects.filter(
        lesson__in={each.pk for each in stored} - {each.pk for each in matches.values()}
    )
    attendance = defaultdict(list)
    for pk, group in rest.filter(lesson__is_withdrawn=False).values_list("lesson", "group"):
        attendance[pk].append([group, None])
    pair(looser[0], lambda lesson: _as_it_is(lesson, attendance[lesson.pk]))
    for likeness in looser:
        pair(likeness, lambda lesson: lesson.source)
    taken = {lesson.pk for lesson in matches.values()}
    return matches, [lesson for lesson in stored if lesson.source and lesson.pk not in taken]


def _as_it_is(lesson: Lesson, attendance: list[Any]) -> State | None:
    when = {"day": lesson.day, "start": plain(lesson.start), "end": plain(lesson.end)}
    return {"attendance": attendance, **when} if attendance else None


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
        "features": sorted(ids.features[name] for name in record.features),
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
