"""Lessons' plans and their terms' calendars, as they are stored."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from django.db import connection
from django.db.models import QuerySet
from django.utils import timezone

from timetabling.dates import Calendar, end_minutes, interval, minutes
from timetabling.models import Institution, Lesson, Reservation
from timetabling.models.lookups import id_array
from timetabling.plans import (
    Cause,
    Departure,
    Kind,
    Occurrence,
    Plan,
    Stretch,
    Window,
    from_moment,
    meetings_of,
    on_the_clock,
)
from timetabling.queries.diary import Booking
from timetabling.replanning import Outset, Stretches

# By hand, because every public page reads plans and the ORM would take seven queries.
_PLANS = """
    SELECT id, term_id, day, start, "end", room_id, is_online,
        weeks, first_date, last_date, is_withdrawn,
        (SELECT json_agg(
            json_build_array(until, day, start, "end", room_id, is_online) ORDER BY until
        ) FROM timetabling_earlierstretch WHERE lesson_id = lesson.id),
        (SELECT json_agg(change) FROM timetabling_datechange change WHERE lesson_id = lesson.id),
        (SELECT json_agg(json_build_array(since, until, weeks))
        FROM timetabling_visit WHERE own_lesson_id = lesson.id)
    FROM timetabling_lesson lesson WHERE id = ANY(%s::bigint[]) ORDER BY id
"""
_CALENDARS = """
    SELECT id, first_date, last_date,
        ARRAY(SELECT date FROM timetabling_holiday WHERE term_id = term.id),
        ARRAY(SELECT date FROM timetabling_substituteday WHERE term_id = term.id ORDER BY date),
        ARRAY(SELECT follows FROM timetabling_substituteday WHERE term_id = term.id ORDER BY date),
        (SELECT time_zone FROM timetabling_institution LIMIT 1)
    FROM timetabling_term term
    WHERE id IN (SELECT term_id FROM timetabling_lesson WHERE id = ANY(%s::bigint[]))
"""
_IRREGULAR = """
    SELECT lesson_id FROM timetabling_earlierstretch WHERE until > %s
    UNION SELECT lesson_id FROM timetabling_datechange
    UNION SELECT lesson_id FROM timetabling_visit
    UNION SELECT own_lesson_id FROM timetabling_visit WHERE own_lesson_id IS NOT NULL
"""


@dataclass
class Plans:
    of: dict[int, Plan]
    calendars: dict[int, Calendar]
    """Also by lesson."""
    zone: tzinfo

    def meetings(self, lesson: int) -> list[Occurrence]:
        return meetings_of(self.of[lesson], self.calendars[lesson])

    def bookings(self, lesson: int, now: datetime, plan: Plan | None = None) -> dict[date, Booking]:
        """What its meetings that have not begun should hold, by this plan or the stored one."""
        zone, meetings = self.zone, meetings_of(plan or self.of[lesson], self.calendars[lesson])
        return {
            each.key: Booking(each.room, *interval(each.date, *each.hours, zone))
            for each in from_moment(meetings, now, zone)
            if each.room
        }

    def outset(self, lesson: int, now: datetime, since: datetime | None = None) -> Outset:
        def has_begun(key: date) -> bool:
            return Reservation.objects.filter(
                lesson=lesson, meeting=key, start_time__lt=now
            ).exists()

        return Outset(self.calendars[lesson], self.zone, now, max(now, since or now), has_begun)


def stored_plans(lessons: Collection[int]) -> Plans:
    """Of those that exist."""
    ids = id_array(lessons)
    with connection.cursor() as cursor:
        cursor.execute(_CALENDARS, [ids])
        terms = cursor.fetchall()
        cursor.execute(_PLANS, [ids])
        rows = cursor.fetchall()
    zone = ZoneInfo(terms[0][-1]) if terms and terms[0][-1] else Institution.current().zone
    calendars = {
        pk: Calendar(first, last, frozenset(holidays), dict(zip(days, follows, strict=True)))
        for pk, first, last, holidays, days, follows, _zone in terms
    }
    found = Plans({}, {}, zone)
    for pk, term, *last, weeks, first_date, last_date, is_withdrawn, earlier, changes, away in rows:
        if term not in calendars:  # Made between the two queries.
            continue
        found.calendars[pk] = calendars[term]
        found.of[pk] = Plan(
            stretches_of([_parsed(*each) for each in earlier or ()], last),
            {date.fromisoformat(each["meeting"]): _departure(each, zone) for each in changes or ()},
            weeks,
            first_date,
            last_date,
            tuple(window_of(_day(since), _day(until), some) for since, until, some in away or ()),
            is_withdrawn,
        )
    return found


def _day(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None


def _parsed(until: str, day: int | None, start: str, end: str, *place: Any) -> tuple[Any, ...]:
    return _day(until), day, *(each and time.fromisoformat(each) for each in (start, end)), *place


def _departure(row: dict[str, Any], zone: tzinfo) -> Departure:
    links = {"classroom": row["classroom_id"], "displacement": row["displacement_id"]}
    return departure_in(row | links, zone)


def window_of(since: date | None, until: date | None, weeks: str) -> Window:
    return Window(since or date.min, until or date.max, weeks)


STRETCH_FIELDS = ("day", "start", "end", "room", "is_online")


def stretches_of(earlier: Sequence[Sequence[Any]], last: Sequence[Any]) -> Stretches:
    """From `STRETCH_FIELDS`: of each earlier stretch, after its `until`, and of the lesson."""
    stretches, since = [], date.min
    for until, day, start, end, room, is_online in (*earlier, (None, *last)):
        hours = (0, 0) if day is None else (minutes(start), end_minutes(end))
        stretches.append(Stretch(since, day, hours, room, is_online))
        since = until
    return tuple(stretches)


def departure_in(state: Mapping[str, Any], zone: tzinfo) -> Departure:
    """Of a changed date as the history has it. In 0.1.0's, everything was its own."""
    start, end = (datetime.fromisoformat(state[name]) for name in ("start_time", "end_time"))
    day, hours = on_the_clock((start, end), zone)
    kind, room = Kind(state["kind"]), state["classroom"]
    if kind == Kind.MOVED and not room and state.get("has_own_room", True):
        kind = Kind.SKIPPED
    return Departure(
        kind,
        room,
        hours if state.get("has_own_hours", True) else None,
        day if state.get("has_own_date", True) else None,
        Cause(state.get("cause", Cause.HAND)),
        state.get("displacement"),
    )


def irregular(lessons: QuerySet[Lesson]) -> set[int]:
    """Those whose own fields may not tell all about their remaining meetings."""
    with connection.cursor() as cursor:
        cursor.execute(_IRREGULAR, [timezone.now().date() - timedelta(1)])  # In any time zone.
        ids = [pk for (pk,) in cursor.fetchall()]
    return set(lessons.filter(pk__in=ids).order_by().values_list("pk", flat=True)) if ids else set()
