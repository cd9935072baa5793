"""Whether a room suits a lesson, by the same function that the database's trigger calls."""

from collections.abc import Collection, Iterable
from datetime import date, datetime, tzinfo
from functools import cached_property
from typing import NamedTuple

from django.db import connection
from django.utils.translation import gettext as _

from timetabling.models import Classroom, Lesson
from timetabling.queries.company import Company

TOO_SMALL, TOO_SMALL_FOR_NOW = "size", "size for now"


def objections(pairs: Collection[tuple[int, int]]) -> dict[tuple[int, int], str]:
    """For each pair of lesson and room that does not fit, the rule that says so."""
    if not pairs:
        return {}
    lessons, rooms = map(list, zip(*pairs, strict=True))
    with connection.cursor() as cursor:
        cursor.execute(
            """
            SELECT lesson, room, coalesce(objection, %s)
            FROM unnest(%s::bigint[], %s::bigint[]) pair (lesson, room),
                timetabling_room_fit(lesson, room)
            WHERE objection IS NOT NULL OR is_too_small
            """,
            [TOO_SMALL, lessons, rooms],
        )
        return {(lesson, room): rule for lesson, room, rule in cursor.fetchall()}


class Place(NamedTuple):
    lesson: int
    room: int
    day: date
    """A meeting's key, or a make-up lesson's date."""
    is_make_up: bool = False


def place_of(lesson: int, key: date | None, room: int, start: datetime, zone: tzinfo) -> Place:
    return Place(lesson, room, key or start.astimezone(zone).date(), not key)


class Fit:
    """As `objections`, where a room need only seat the classes that attend on that date."""

    def __init__(self, pairs: Collection[tuple[int, int]]) -> None:
        lessons = {lesson for lesson, _room in pairs}
        self._rules, self._company = objections(pairs), Company(lessons)
        self._joint = set(filter(self._company.__contains__, lessons))
        self.doubtful = self._joint.union(lesson for lesson, _room in self._rules)
        """The other lessons suit their rooms on any date."""

    @cached_property
    def _seats(self) -> dict[int, int]:
        return dict(Classroom.objects.values_list("pk", "capacity"))

    @cached_property
    def _overflowing(self) -> set[int]:
        lessons = Lesson.objects.filter(pk__in=self._joint, may_overflow=True)
        return set(lessons.values_list("pk", flat=True))

    def objection(self, place: Place) -> str | None:
        lesson, room, day, is_make_up = place
        rule = self._rules.get((lesson, room))
        if lesson not in self._joint or rule not in (None, TOO_SMALL):
            return rule
        students = self._company.students_at(lesson, day, is_make_up=is_make_up)
        if students <= self._seats[room] or lesson in self._overflowing:
            return None
        return rule if rule and self._company.is_complete_at(lesson, day) else TOO_SMALL_FOR_NOW


def objections_on(places: Iterable[Place]) -> dict[Place, str]:
    places = set(places)
    fit = Fit({each[:2] for each in places})
    return {each: rule for each in places if (rule := fit.objection(each))}


def objection_to(lesson: Lesson, room: Classroom) -> str:
    """A sentence, or nothing if the room suits the lesson."""
    rule = objections([(lesson.pk, room.pk)]).get((lesson.pk, room.pk))
    return objection_sentence(rule, lesson, room) if rule else ""


def objection_sentence(rule: str, lesson: Lesson, room: Classroom) -> str:
    sentences = {
        "online": _("%(lesson)s is online, so it takes no room."),
        "open": _("%(room)s is not open to %(department)s."),
        "rule": _("%(lesson)s lists no allowed rooms, and %(department)s has no default rule."),
        "allowed": _("%(room)s is not one of the rooms allowed for %(lesson)s."),
        "features": _("%(room)s lacks a feature that %(lesson)s needs."),
        TOO_SMALL: _("%(room)s has %(seats)d seats, and %(lesson)s has %(students)d students."),
        TOO_SMALL_FOR_NOW: _("%(room)s cannot seat the classes that attend %(lesson)s then."),
    }
    return sentences[rule] % {
        "lesson": lesson.label,
        "room": room,
        "department": lesson.department,
        "seats": room.capacity,
        "students": sum(row.size or 0 for row in lesson.attendance.all()),
    }


def suitable_rooms(lessons: Collection[int], *, to_borrow: bool = False) -> dict[int, list[int]]:
    """The rooms that each lesson may have, or with `to_borrow` those that need only consent."""
    with connection.cursor() as cursor:
        cursor.execute(
            """
            WITH pair AS MATERIALIZED (
                SELECT lesson.id AS lesson, room.id AS room
                FROM timetabling_lesson lesson
                JOIN accounts_department unit ON unit.id = lesson.department_id
                CROSS JOIN LATERAL (
                    SELECT array_agg(classroom_id) AS rooms FROM timetabling_roomshare
                    WHERE department_id = unit.id OR sector_id = unit.sector_id
                ) shared
                JOIN timetabling_classroom room ON %s <> coalesce(
                    room.department_id = unit.id OR room.sector_id = unit.sector_id
                    OR room.id = ANY(shared.rooms),
                    false
                )
                WHERE lesson.id = ANY(%s) AND NOT EXISTS (
                    SELECT FROM timetabling_term_rooms_left_out
                    WHERE term_id = lesson.term_id AND classroom_id = room.id
                )
            )
            SELECT lesson, array_agg(room) FROM pair, timetabling_room_fit(lesson, room)
            WHERE coalesce(objection, 'open') = 'open' AND NOT is_too_small GROUP BY lesson
            """,
            [to_borrow, list(lessons)],
        )
        return {lesson: [] for lesson in lessons} | dict(cursor.fetchall())
