"""The rows of bookings.csv: all that one weekly rule and room for each lesson do not give back."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta, tzinfo

from django.db.models import Q
from django.utils import timezone

from timetabling.dates import EARLIEST_DATE, LATEST_DATE, format_spans, instant, interval
from timetabling.exchange.campus.bookings import MAKE_UP, OTHER_TERM, PAST, STRETCH, VISIT
from timetabling.exchange.tabular import Cell
from timetabling.models import Attendance, Classroom, Lesson, Reservation, Term, Visit
from timetabling.plans import Departure, Kind, Plan, Window, meetings_of, on_the_clock
from timetabling.queries.diary import reservations_during
from timetabling.queries.other_terms import people_held
from timetabling.queries.plans import Plans, stored_plans, window_of
from timetabling.queries.terms import has_begun, span_of
from timetabling.replanning import cancelled, with_departures

Place = tuple[int | None, datetime, datetime]
Record = dict[str, Cell]


def exceptional_dates(term: Term, lesson_of_each_row: list[Lesson]) -> Iterator[Record]:
    first_rows: dict[int, int] = {}
    for number, lesson in enumerate(lesson_of_each_row, 1):
        first_rows.setdefault(lesson.pk, number)
    stored = stored_plans(first_rows)
    writer = _Writer(dict(Classroom.objects.values_list("pk", "name")), stored.zone)
    held: dict[int, dict[date, Place]] = defaultdict(dict)
    extras: dict[int, list[Place]] = defaultdict(list)
    columns = ("lesson", "meeting", "classroom", "start_time", "end_time")
    for pk, key, room, start, end in Reservation.objects.filter(lesson__term=term).values_list(
        *columns
    ):
        if key:
            held[pk][key] = room, start, end
        else:
            extras[pk].append((room, start, end))
    visits = list(Visit.objects.filter(lesson__term=term).order_by("pk"))
    for pk, number in first_rows.items():
        hosts = [each for each in visits if each.own_lesson_id == pk]
        plan = _as_booked(stored, pk, held[pk], [v for v in hosts if v.lesson_id in first_rows])
        if plan.stretches[1:] or plan.departures or hosts:
            yield from (each | {"row": number} for each in writer.plan(plan, stored, pk))
        yield from (writer.booking(MAKE_UP, place, row=number) for place in sorted(extras[pk]))
    yield from _visits(visits, lesson_of_each_row, first_rows)
    yield from _events(term, writer)
    yield from _past(term, stored, writer)


def _past(term: Term, stored: Plans, writer: "_Writer") -> Iterator[Record]:
    if has_begun(term, now := timezone.now()):
        starts = (each.start(stored.zone) for pk in stored.of for each in stored.meetings(pk))
        end = instant(LATEST_DATE, 0, stored.zone)
        resumes = min((start for start in starts if start >= now), default=end)
        yield writer.booking(PAST, (None, instant(EARLIEST_DATE, 0, stored.zone), resumes))


def _as_booked(stored: Plans, lesson: int, held: dict[date, Place], visits: list[Visit]) -> Plan:
    """With the past as it was, and with no absences but these."""
    plan, calendar, zone = stored.of[lesson], stored.calendars[lesson], stored.zone
    real = {each.key: each for each in meetings_of(plan, calendar)}
    changes = {}
    if plan.absences:
        plan = replace(plan, absences=tuple(window_of(v.since, v.until, v.weeks) for v in visits))
        others = (each for each in meetings_of(plan, calendar) if each.key not in real)
        changes = {each.key: cancelled(each.departure) for each in others}
    for key, each in real.items():
        if each.room and key not in held:
            changes[key] = Departure(Kind.KEPT, None, each.hours, each.date)
    for key, (room, *times) in held.items():
        if key not in real or (real[key].room, *real[key].times(zone)) != (room, *times):
            day, hours = on_the_clock((times[0], times[1]), zone)
            changes[key] = Departure(Kind.KEPT, room, hours, day)
    return with_departures(plan, changes) if changes else plan


class _Writer:
    def __init__(self, rooms: dict[int, str], zone: tzinfo) -> None:
        self.rooms, self.zone = rooms, zone

    def booking(self, kind: str, place: Place, **more: Cell) -> Record:
        start, end = (f"{moment.astimezone(self.zone):%Y-%m-%d %H:%M}" for moment in place[1:])
        room = self.rooms.get(place[0] or 0)
        return {"kind": kind, "room": room, "start": start, "end": end, **more}

    def plan(self, plan: Plan, stored: Plans, lesson: int) -> Iterator[Record]:
        for stretch, until in plan.spans():
            weekly = "" if stretch.day is None else format_spans([(stretch.day, *stretch.hours)])
            yield _during(STRETCH, Window(stretch.since, until)) | {
                "room": self.rooms.get(stretch.room or 0),
                "weekly": weekly,
                "online": "yes" * stretch.is_online,
            }
        dates = {each.key: each.date for each in meetings_of(plan, stored.calendars[lesson])}
        for key, each in sorted(plan.departures.items()):
            day = dates.get(key) or each.date or plan.nominal_date(key)
            stretch = plan.stretch_on(day)
            hours = each.hours or (stretch.hours if stretch.day is not None else (0, 1))
            own = [name for name in ("room", "hours", "date") if getattr(each, name)]
            yield self.booking(
                each.kind.value,
                (each.room, *interval(day, *hours, self.zone)),
                meeting=key,
                own="|".join(own) or "nothing",
                cause=each.cause.value,
            )


def _during(kind: str, window: Window) -> Record:
    start, end = max(window.since, EARLIEST_DATE), min(window.until, LATEST_DATE)
    return {"kind": kind, "start": str(start), "end": str(end), "weeks": window.weeks}


def _visits(
    visits: list[Visit], lesson_of_each_row: list[Lesson], first_rows: dict[int, int]
) -> Iterator[Record]:
    """`row` is of the joint lesson and `own_row` of the class's own. One of them is the class's."""
    ids = {pk for each in visits for pk in (each.lesson_id, each.own_lesson_id) if pk in first_rows}
    numbers = defaultdict(list)
    for number, lesson in enumerate(lesson_of_each_row, 1):
        numbers[lesson.pk].append(number)
    rows = {
        (lesson, group): numbers[lesson].pop(0)
        for lesson, group in Attendance.objects.filter(lesson__in=ids).values_list(
            "lesson", "group"
        )
    }
    for each in visits:
        row, own = (
            rows.get((pk or 0, each.group_id)) for pk in (each.lesson_id, each.own_lesson_id)
        )
        window = window_of(each.since, each.until, each.weeks)
        if each.lesson_id in first_rows and (row or own) and window.since < window.until:
            yield _during(VISIT, window) | {
                "row": row or first_rows[each.lesson_id],
                "own_row": own,
            }


def _events(term: Term, writer: _Writer) -> Iterator[Record]:
    first, last = span_of(term)
    span = (instant(day, 0, writer.zone) for day in (first, last + timedelta(1)))
    held = list(people_held(term))
    people = {meeting.reservation: cells for meeting, cells in held}
    others = Q(event__isnull=False) | ~Q(lesson__term=term)
    bookings = reservations_during(*span).filter(others).select_related("event")
    numbers: dict[int, int] = {}
    for each in bookings.order_by("event", "start_time", "classroom__name"):
        place = each.classroom_id, each.start_time, each.end_time
        if each.event:
            number = numbers.setdefault(each.event.pk, len(numbers) + 1)
            yield writer.booking(each.event.kind, place, event=number, title=each.event.title)
        else:
            yield writer.booking(OTHER_TERM, place, **people.get(each.pk, {}))
    for meeting, cells in held:
        if not meeting.reservation:
            yield writer.booking(OTHER_TERM, (None, meeting.start, meeting.end), **cells)
