"""The rows of bookings.csv: every date that weekly rules and usual rooms would not give back."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any

from timetabling.dates import instant, interval
from timetabling.exchange.tabular import Cell
from timetabling.models import Classroom, DateChange, Institution, Lesson, Reservation, Term
from timetabling.queries.diary import reservations_during

Place = tuple[int | None, datetime, datetime]


def exceptional_dates(term: Term, lesson_of_each_row: list[Lesson]) -> Iterator[dict[str, Cell]]:
    zone, calendar = Institution.current().zone, term.calendar()
    rooms = dict(Classroom.objects.values_list("pk", "name"))

    def record(kind: str, place: Place, **more: Cell) -> dict[str, Cell]:
        start, end = (f"{moment.astimezone(zone):%Y-%m-%d %H:%M}" for moment in place[1:])
        return {"kind": kind, "room": rooms.get(place[0] or 0), "start": start, "end": end, **more}

    held: dict[Any, dict[date, Place]] = defaultdict(dict)
    extras: dict[Any, list[Place]] = defaultdict(list)
    columns = ("lesson", "meeting", "classroom", "start_time", "end_time")
    for pk, key, room, start, end in Reservation.objects.filter(lesson__term=term).values_list(
        *columns
    ):
        if key:
            held[pk][key] = room, start, end
        else:
            extras[pk].append((room, start, end))
    changes: dict[int, dict[date, DateChange]] = defaultdict(dict)
    for change in DateChange.objects.filter(lesson__term=term):
        changes[change.lesson_id][change.meeting] = change
    first_rows: dict[Lesson, int] = {}
    for number, lesson in enumerate(lesson_of_each_row, 1):
        if first_rows.setdefault(lesson, number) != number:
            continue
        meetings = calendar.meetings(lesson.pattern).items()
        usual: dict[date, Place] = {
            key: (lesson.room_id, *interval(day, *lesson.minutes, zone)) for key, day in meetings
        }
        actual = {key: (None, start, end) for key, (_room, start, end) in usual.items()} | held[
            lesson.pk
        ]
        for key in sorted({*actual, *changes[lesson.pk]}):
            if changed := changes[lesson.pk].get(key):
                yield record(
                    changed.kind, (changed.classroom_id, *changed.times), row=number, meeting=key
                )
            elif actual[key] != usual.get(key):
                yield record(DateChange.Kind.KEPT, actual[key], row=number, meeting=key)
        yield from (record("make-up", place, row=number) for place in sorted(extras[lesson.pk]))
    span = instant(term.first_date, 0, zone), instant(term.last_date + timedelta(1), 0, zone)
    bookings = reservations_during(*span).exclude(event=None).select_related("event")
    numbers: dict[int, int] = {}
    for each in bookings.order_by("event", "start_time", "classroom__name"):
        assert each.event
        number = numbers.setdefault(each.event.pk, len(numbers) + 1)
        place = each.classroom_id, each.start_time, each.end_time
        yield record(each.event.kind, place, event=number, title=each.event.title)
