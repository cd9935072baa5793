"""Whether a room suits a lesson, by the same function that the database's trigger calls."""

from collections.abc import Collection, Iterable
from datetime import date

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


def outnumbered(
    lessons: Collection[int], meetings: Iterable[tuple[int, date, int]]
) -> dict[tuple[int, date, int], str]:
    """Of these lessons' meetings, each a key and a room: those too small for a class yet to leave.

    The database counts only the classes that stay.
    """
    company = Company(lessons)
    if not (joint := [each for each in meetings if each[0] in company]):
        return {}
    seats = dict(Classroom.objects.values_list("pk", "capacity"))
    roomy = set(
        Lesson.objects.filter(pk__in=lessons, may_overflow=True).values_list("pk", flat=True)
    )
    return {
        (lesson, key, room): TOO_SMALL_FOR_NOW
        for lesson, key, room in joint
        if lesson not in roomy and company.students_at(lesson, key) > seats[room]
    }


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
        TOO_SMALL_FOR_NOW: _("%(room)s cannot seat the classes that still attend %(lesson)s."),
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
