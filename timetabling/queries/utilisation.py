"""How much a term uses its rooms, from what is really booked. Closures count as no use.

A room is on offer whenever any room has a lesson, so nights and holidays do not count against it.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np
from django.db import connection
from django.db.models import F, Sum
from django.db.models.functions import Coalesce
from django.utils import timezone

from timetabling.dates import daily_parts
from timetabling.models import Attendance, Classroom, Event, Lesson, Term
from timetabling.queries.meetings import day_range, reservations_on
from timetabling.queries.rooms import listed_rooms


@dataclass
class Use:
    name: str = ""
    rooms: int = 0
    hours_on_offer: float = 0.0
    lesson_hours: float = 0.0
    event_hours: float = 0.0
    student_hours: float = 0.0
    seat_hours: float = 0.0
    """Of the rooms while they hold lessons."""

    @property
    def hours(self) -> float:
        return self.lesson_hours + self.event_hours


@dataclass
class Utilisation:
    total: Use = field(default_factory=Use)
    by: dict[str, dict[str, Use]] = field(default_factory=lambda: defaultdict(dict))
    """Rooms, buildings and departments."""
    empty: list[Classroom] = field(default_factory=list)
    rooms_by_hour: list[list[float]] = field(default_factory=list)
    """By weekday and hour, the mean number in use."""
    seats_by_hour: list[list[float]] = field(default_factory=list)
    """Likewise, of students."""

    def of(self, kind: str, name: str) -> Use:
        return self.by[kind].setdefault(name, Use(name))


def utilisation(term: Term) -> Utilisation:
    found, booked = (
        Utilisation(),
        reservations_on(term.first_date, term.last_date).exclude(event__kind=Event.Kind.CLOSURE),
    )
    on_offer = _by_hour(found, term)
    rooms = {room.pk: room for room in listed_rooms()}
    left_out = set(term.rooms_left_out.values_list("pk", flat=True))
    rows = list(
        booked.values_list("classroom", "lesson").annotate(
            held=Sum(F("end_time") - F("start_time"))
        )
    )
    lessons = {lesson for _room, lesson, _held in rows if lesson}
    sizes, departments = (
        _sizes(lessons),
        dict(Lesson.objects.filter(pk__in=lessons).values_list("pk", "department__name")),
    )
    used = {room for room, _lesson, _held in rows}
    for pk, room in rooms.items():
        if pk in used or pk not in left_out:
            found.empty += [room] * (pk not in used)
            for use in (
                found.total,
                found.of("rooms", room.name),
                found.of("buildings", room.building.name),
            ):
                use.rooms, use.hours_on_offer = use.rooms + 1, use.hours_on_offer + on_offer
    for pk, lesson, held in rows:
        room, hours = rooms[pk], held.total_seconds() / 3600
        uses = [
            found.total,
            found.of("rooms", room.name),
            found.of("buildings", room.building.name),
        ]
        for use in [*uses, found.of("departments", departments[lesson])] if lesson else ():
            use.lesson_hours += hours
            use.student_hours += hours * sizes.get(lesson, 0)
            use.seat_hours += hours * room.capacity
        for use in () if lesson else uses:
            use.event_hours += hours
    return found


def _sizes(lessons: set[int]) -> dict[int, int]:
    rows = Attendance.objects.filter(lesson__in=lessons).order_by().values_list("lesson")
    return dict(rows.annotate(total=Sum(Coalesce("students", "group__students"), default=0)))


def _by_hour(found: Utilisation, term: Term) -> float:
    """Fills the two grids. Returns the hours in which any lesson meets."""
    zone, (opens, closes) = (
        timezone.get_current_timezone(),
        day_range(term.first_date, term.last_date),
    )
    with connection.cursor() as cursor:
        cursor.execute(
            """
            SELECT start_time, end_time, count(*), coalesce(sum(size), 0), count(lesson_id)
            FROM timetabling_reservation booked
            LEFT JOIN timetabling_event event ON event.id = event_id
            LEFT JOIN (
                SELECT lesson_id, sum(coalesce(part.students, class.students)) AS size
                FROM timetabling_attendance part
                JOIN timetabling_classgroup class ON class.id = group_id GROUP BY lesson_id
            ) sizes USING (lesson_id)
            WHERE tstzrange(start_time, end_time) && tstzrange(%s, %s)
                AND event.kind IS DISTINCT FROM 'closure'
            GROUP BY start_time, end_time ORDER BY start_time
            """,
            [opens, closes],
        )
        spans = cursor.fetchall()
    rooms, seats, days = np.zeros((7, 24 * 60)), np.zeros((7, 24 * 60)), set()
    taught, until = timedelta(), opens
    for start, end, count, students, lessons in spans:
        for day, first, last in daily_parts(max(start, opens), min(end, closes), zone):
            days.add(day)
            rooms[day.weekday(), first:last] += count
            seats[day.weekday(), first:last] += float(students)
        if lessons and end > until:
            taught, until = taught + (end - max(start, until)), end
    weeks = np.bincount([day.weekday() for day in days], minlength=7).clip(1)[:, None]
    found.rooms_by_hour, found.seats_by_hour = (
        (grid.reshape(7, 24, 60).mean(axis=2) / weeks).tolist() for grid in (rooms, seats)
    )
    return taught / timedelta(hours=1)
