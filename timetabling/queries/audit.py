"""Whether the reservations are what the lessons' plans give."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import cache
from typing import NamedTuple

from django.db import connection
from django.db.models import Exists, OuterRef
from django.utils import formats, timezone
from django.utils.translation import gettext as _

from timetabling.dates import interval
from timetabling.models import Attendance, Classroom, Lesson, Reservation, Visit
from timetabling.plans import Hours
from timetabling.queries.diary import Booking
from timetabling.queries.effects import times_text
from timetabling.queries.plans import Plans, stored_plans


class Mismatch(NamedTuple):
    lesson: int
    planned: Booking | None
    booked: Booking | None


# As text, in which a whole term can be compared in a fraction of the time.
_BOOKED = """
    SELECT lesson_id, string_agg(
        concat_ws(' ', to_char(meeting, 'YYYY-MM-DD'), classroom_id,
            date_part('epoch', start_time), date_part('epoch', end_time)),
        ',' ORDER BY start_time
    )
    FROM timetabling_reservation WHERE meeting IS NOT NULL AND start_time >= %s GROUP BY lesson_id
"""


def mismatches() -> list[Mismatch]:
    """Of the meetings that have not begun. The others are the record of what happened."""
    now = timezone.now()
    with connection.cursor() as cursor:
        cursor.execute(_BOOKED, [now])
        booked = dict(cursor.fetchall())
    # A lesson's own dates may lie up to a year beyond its term.
    current = Lesson.objects.active().filter(term__last_date__gte=now.date() - timedelta(367))
    stored, found = stored_plans({*current.values_list("pk", flat=True), *booked}), list[Mismatch]()

    @cache
    def moments(day: date, hours: Hours) -> str:
        start, end = interval(day, *hours, stored.zone)
        return f"{start.timestamp():.0f} {end.timestamp():.0f}" if start >= now else ""

    for lesson in stored.of:
        planned = (
            f"{each.key} {each.room} {when}"
            for each in stored.meetings(lesson)
            if each.room and (when := moments(each.date, each.hours))
        )
        if ",".join(planned) != booked.get(lesson, ""):
            found += _differences(stored, lesson, now)
    gone = Lesson.objects.exclude(is_withdrawn=False, is_online=False)
    strays = Reservation.objects.filter(meeting=None, lesson__in=gone, start_time__gte=now)
    return found + [Mismatch(each.lesson_id or 0, None, Booking.of(each)) for each in strays]


def _differences(stored: Plans, lesson: int, now: datetime) -> Iterator[Mismatch]:
    planned = stored.bookings(lesson, now)
    series = Reservation.objects.filter(lesson=lesson)
    held = {each.meeting: Booking.of(each) for each in series if each.meeting}
    for key in sorted({*planned, *held}):
        has_begun = key in held and held[key].start < now
        if not has_begun and planned.get(key) != held.get(key):
            yield Mismatch(lesson, planned.get(key), held.get(key))


def inconsistencies() -> list[str]:
    found = mismatches()
    lessons = Lesson.objects.named().in_bulk({each.lesson for each in found})
    rooms = dict(Classroom.objects.values_list("pk", "name"))

    def place(booking: Booking | None) -> str:
        if not booking:
            return _("nothing")
        day = formats.date_format(timezone.localtime(booking.start))
        return f"{rooms[booking.room]}, {day} ({times_text(*booking.times)})"

    sentence = _("%(lesson)s (lesson %(id)d) should hold %(planned)s, and holds %(booked)s.")
    sentences = [
        sentence
        % {
            "lesson": lessons[pk].label,
            "id": pk,
            "planned": place(planned),
            "booked": place(booked),
        }
        for pk, planned, booked in found
    ]
    attends = Attendance.objects.filter(lesson=OuterRef("lesson"), group=OuterRef("group"))
    lost = Visit.objects.filter(~Exists(attends), until=None).select_related("group__subject")
    sentence = _("%(name)s was joined to lesson %(id)d, and is not among its classes.")
    return sentences + [sentence % {"name": each.group, "id": each.lesson_id} for each in lost]
