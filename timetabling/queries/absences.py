"""Lessons that will not be in a room where, and when, people would look for them."""

from collections.abc import Collection
from datetime import date, timedelta

from django.db import connection
from django.utils import formats
from django.utils.translation import gettext as _

from timetabling.dates import clock, interval, monday_of
from timetabling.models import Classroom
from timetabling.models.lookups import id_array
from timetabling.plans import Hours, Occurrence, Plan
from timetabling.queries.meetings import (
    Meeting,
    RoomName,
    Standing,
    day_range,
    lesson_cards,
    with_their_company,
)
from timetabling.queries.plans import stored_plans

_SUSPECTS = """
    SELECT DISTINCT lesson_id FROM timetabling_datechange
    WHERE (meeting BETWEEN %(first)s AND %(last)s OR start_time BETWEEN %(start)s AND %(end)s) AND (
        classroom_id = ANY(%(rooms)s::bigint[]) OR lesson_id IN (
            SELECT id FROM timetabling_lesson WHERE room_id = ANY(%(rooms)s::bigint[])
            UNION ALL SELECT lesson_id FROM timetabling_earlierstretch
            WHERE room_id = ANY(%(rooms)s::bigint[])
        )
    )
"""


def absences(rooms: Collection[int], first: date, last: date) -> list[Meeting]:
    """Each stands at its usual time and room, and where it had moved to if it is not held there."""
    start, end = day_range(first, last)
    keys = {"first": monday_of(first), "last": last + timedelta(6)}
    with connection.cursor() as cursor:
        cursor.execute(_SUSPECTS, {"rooms": id_array(rooms), "start": start, "end": end, **keys})
        lessons = [pk for (pk,) in cursor.fetchall()]
    if not lessons:
        return []
    stored, cards = stored_plans(lessons), lesson_cards(lessons)
    missed = [
        (lesson, each, day, hours, room)
        for lesson, plan in stored.of.items()
        for each in stored.meetings(lesson)
        if not each.departure.is_empty
        for day, hours, room in _looked_for_in_vain(each, plan)
        if first <= day <= last and room in rooms
    ]
    ids = {*rooms, *(each.room or 0 for _lesson, each, *_place in missed)}
    rows = Classroom.objects.filter(pk__in=ids).values_list("pk", "name", "building__name")
    names, found = {row[0]: RoomName(*row) for row in rows}, []
    for lesson, each, day, hours, room in missed:
        standing = Standing.CANCELLED if each.is_cancelled else Standing.LEFT
        times = interval(day, *hours, stored.zone)
        meeting = Meeting(*times, cards[lesson], standing, names[room or 0], lesson, key=each.key)
        meeting.instead = "" if each.is_cancelled else _whereabouts(each, day, names)
        found.append(meeting)
    return with_their_company(found)


def _looked_for_in_vain(meeting: Occurrence, plan: Plan) -> set[tuple[date, Hours, int | None]]:
    places = {(meeting.date, meeting.hours, meeting.departure.room or meeting.stretch.room)}
    if meeting.usual_date:
        usual = plan.stretch_on(meeting.usual_date)
        places.add((meeting.usual_date, usual.hours, usual.room))
    return places - {(meeting.date, meeting.hours, meeting.room)}


def _whereabouts(meeting: Occurrence, usual_date: date, rooms: dict[int, RoomName]) -> str:
    parts = [rooms[meeting.room].name] if meeting.room else []
    if meeting.date != usual_date:
        parts.append(formats.date_format(meeting.date, "MONTH_DAY_FORMAT"))
    if meeting.departure.hours:
        parts.append(formats.time_format(clock(meeting.hours[0])))
    if not meeting.room:
        return ", ".join([Standing.NO_ROOM.remark, *parts])
    return _("Moved to %(place)s") % {"place": ", ".join(parts)}
