"""Whether the reservations are what the lessons' plans give."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

from django.db.models import Exists, OuterRef
from django.utils import formats, timezone
from django.utils.translation import gettext as _

from timetabling.models import Attendance, Classroom, Lesson, Reservation, Visit
from timetabling.queries.diary import Booking
from timetabling.queries.effects import times_text
from timetabling.queries.plans import stored_plans


class Mismatch(NamedTuple):
    lesson: int
    planned: Booking | None
    booked: Booking | None


def mismatches() -> list[Mismatch]:
    """Of the meetings that have not begun. The others are the record of what happened."""
    now, booked = timezone.now(), defaultdict[int, dict[date, Booking]](dict)
    columns = ("lesson", "meeting", "classroom", "start_time", "end_time")
    ahead = Reservation.objects.filter(start_time__gte=now, lesson__isnull=False)
    for lesson, key, *booking in ahead.exclude(meeting=None).values_list(*columns):
        booked[lesson][key] = Booking(*booking)
    # A lesson's own dates may lie up to a year beyond its term.
    current = Lesson.objects.active().filter(
        term__last_date__gte=now.date().replace(day=1, year=now.year - 1)
    )
    stored, found = stored_plans({*current.values_list("pk", flat=True), *booked}), list[Mismatch]()
    for lesson in stored.of:
        bookings = (
            (each.key, Booking(each.room, *each.times(stored.zone)))
            for each in stored.meetings(lesson)
            if each.room
        )
        planned, held = {key: each for key, each in bookings if each.start >= now}, booked[lesson]
        if planned != held:
            found += _differences(lesson, planned, held, now)
    gone = Lesson.objects.exclude(is_withdrawn=False, is_online=False)
    strays = ahead.filter(meeting=None, lesson__in=gone)
    return found + [Mismatch(each.lesson_id or 0, None, Booking.of(each)) for each in strays]


def _differences(
    lesson: int, planned: dict[date, Booking], held: dict[date, Booking], now: datetime
) -> Iterator[Mismatch]:
    begun = Reservation.objects.filter(lesson=lesson, start_time__lt=now)
    for key in sorted({*planned, *held} - set(begun.values_list("meeting", flat=True))):
        if planned.get(key) != held.get(key):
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
