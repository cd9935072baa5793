"""Lessons that will not be in a room where, and when, people would look for them."""

from collections.abc import Collection
from datetime import date, timedelta

from django.db.models import Q
from django.utils import formats
from django.utils.translation import gettext as _

from timetabling.dates import clock, interval, monday_of
from timetabling.models import Classroom, DateChange, EarlierStretch
from timetabling.plans import Occurrence
from timetabling.queries.meetings import (
    Meeting,
    RoomName,
    Standing,
    lesson_cards,
    with_their_company,
)
from timetabling.queries.plans import stored_plans


def absences(rooms: Collection[int], first: date, last: date) -> list[Meeting]:
    """Each stands at its usual time in its usual room, or in the one that it was cancelled in."""
    earlier = EarlierStretch.objects.filter(room__in=rooms, until__gt=first).values("lesson")
    changes = DateChange.objects.filter(
        Q(lesson__room__in=rooms) | Q(lesson__in=earlier) | Q(classroom__in=rooms),
        meeting__range=(monday_of(first), monday_of(last) + timedelta(6)),
    )
    if not (lessons := set(changes.order_by().values_list("lesson", flat=True))):
        return []
    stored, cards = stored_plans(lessons), lesson_cards(lessons)
    departed = [
        (lesson, each)
        for lesson in stored.of
        for each in stored.meetings(lesson)
        if not each.departure.is_empty and each.usual_date and first <= each.usual_date <= last
    ]
    ids = {*rooms, *(each.room or 0 for _lesson, each in departed)}
    rows = Classroom.objects.filter(pk__in=ids).values_list("pk", "name", "building__name")
    names, found = {row[0]: RoomName(*row) for row in rows}, []
    for lesson, each in departed:
        day = each.usual_date or each.date
        usual = stored.of[lesson].stretch_on(day)
        expected_in = {usual.room, each.departure.room if not each.room else None}
        for room in expected_in & set(rooms):
            standing = Standing.CANCELLED if each.is_cancelled else Standing.LEFT
            times = interval(day, *usual.hours, stored.zone)
            meeting = Meeting(
                *times, cards[lesson], standing, names[room or 0], lesson, key=each.key
            )
            meeting.instead = "" if each.is_cancelled else _whereabouts(each, day, names)
            found.append(meeting)
    return with_their_company(found)


def _whereabouts(meeting: Occurrence, usual_date: date, rooms: dict[int, RoomName]) -> str:
    parts = [rooms[meeting.room].name] if meeting.room else []
    if meeting.date != usual_date:
        parts.append(formats.date_format(meeting.date, "MONTH_DAY_FORMAT"))
    if meeting.departure.hours:
        parts.append(formats.time_format(clock(meeting.hours[0])))
    if not meeting.room:
        return ", ".join([Standing.NO_ROOM.remark, *parts])
    return _("Moved to %(place)s") % {"place": ", ".join(parts)}
