"""Whatever secretaries do and undo, in whatever order, the rules hold."""

import random
from datetime import time, timedelta
from itertools import pairwise

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils import timezone

from tests.support.clock import ZONE, at, march
from timetabling.models import Change, Classroom, Event, Lesson, Reservation, RoomRequest
from timetabling.operations import classes, events, joining, lesson_dates, requests
from timetabling.operations.moves import Move, swap_moves
from timetabling.operations.recording import Recording
from timetabling.operations.series import rebook
from timetabling.operations.undo import undo_change
from timetabling.queries.scope import Dates


def timetable():
    columns = ("start_time", "end_time", "classroom", "lesson", "event")
    return set(Reservation.objects.values_list(*columns))


def before(moment, rows):
    return {row for row in rows if row[0] < moment}


class Secretaries:
    def __init__(self, world, chance):
        self.chance = chance
        self.rooms = [world.room(f"R{seats}", seats) for seats in (30, 40, 70, 90)]
        self.rooms.append(world.room("M", 90, world.mathematics))
        units = (world.informatics, world.mathematics)
        self.users = [*map(world.secretary, (*units, world.sciences)), world.central]
        for number in range(6):
            room = self.rooms[number % 3]
            world.lesson(f"S{number}", number // 3, room=room, department=units[number % 2])

    def any(self, rows):
        return self.chance.choice(list(rows.order_by("pk")) or [None])

    def dates(self):
        first = march(self.chance.choice([1, 2, 8, 9, 15, 16, 22]))
        return self.chance.choice(
            [Dates(), Dates(first), Dates.only(first), Dates(first, march(23))]
        )

    def times(self):
        start = at(self.chance.choice([2, 8, 9, 16, 22, 23]), "09:00")
        return start, start + timedelta(hours=self.chance.choice([1, 2, 30]))

    def book(self, user):
        rooms, times = self.chance.sample(self.rooms, 2), [self.times()]
        ways = ["cancel", "evict", *(room.pk for room in self.rooms)]
        resolutions = {
            row.pk: self.chance.choice(ways) for row in Reservation.objects.order_by("pk")
        }
        event = Event(title="E", kind=self.chance.choice(Event.Kind.values))
        return events.book_event(user, event, rooms, times, resolutions)

    def act(self):
        pick, lessons = self.chance.choice, Lesson.objects.active()
        user, room, dates = pick(self.users), pick(self.rooms), self.dates()
        one, other = self.any(lessons), self.any(lessons)
        hour, event = pick([9, 10, 14]), self.any(Event.objects.all())
        asked, change = (
            self.any(RoomRequest.objects.filter(status="waiting")),
            self.any(Change.objects.all()),
        )
        relocation = Move(one.pk, room.pk, around_taken_dates=pick([True, False]))
        retiming = Move(one.pk, None, pick(range(3)), time(hour), time(hour + 2))
        return pick(
            [
                lambda: requests.move_or_ask(user, [relocation], dates),
                lambda: requests.move_or_ask(user, [retiming], dates),
                lambda: requests.move_or_ask(user, swap_moves(one, other, dates), dates),
                lambda: lesson_dates.cancel_dates(user, one, Dates.only(dates.first or march(8))),
                lambda: lesson_dates.restore_dates(user, one, dates),
                lambda: lesson_dates.add_make_up(user, one, room, self.times()),
                lambda: joining.join_lessons(user, one, other),
                lambda: joining.split_lesson(user, one, one.groups[-1]),
                lambda: classes.set_pin(user, one, is_pinned=pick([True, False])),
                lambda: self.book(user),
                lambda: event and events.cancel_bookings(user, event),
                lambda: asked and requests.approve_request(user, asked),
                lambda: change and undo_change(user, change),
            ]
        )()


def assert_the_rules_hold():
    for room in Classroom.objects.all():
        held = room.reservations.order_by("start_time")
        assert all(one.end_time <= other.start_time for one, other in pairwise(held))
    ahead = Reservation.objects.filter(start_time__gte=timezone.now(), lesson__isnull=False)
    for row in ahead.select_related("lesson"):
        lesson, start = row.lesson, row.start_time.astimezone(ZONE)
        assert not lesson.is_withdrawn
        assert lesson.students <= row.classroom.capacity
        if row.meeting and not lesson.date_changes.filter(meeting=row.meeting).exists():
            earlier = lesson.earlier_stretches.filter(until__gt=start.date()).order_by("until")
            rule = earlier.first() or lesson
            assert (row.classroom_id, start.weekday(), start.time()) == (
                rule.room_id,
                rule.day,
                rule.start,
            )
    # Nothing is booked that the lessons do not call for, and nothing that they call for is missing.
    with transaction.atomic():
        recording = Recording(None, Change.Verb.EDIT)
        rebook(recording, list(Lesson.objects.values_list("pk", flat=True)))
        assert recording.effects == []
        transaction.set_rollback(True)


@pytest.mark.parametrize("seed", range(6))
def test_the_rules_hold_after_every_operation_and_undo(world, clock, seed):
    chance = random.Random(seed)
    secretaries, done = Secretaries(world, chance), 0
    for step in range(70):
        clock.move_to(at(1) + timedelta(hours=4 * step - 70), tick=False)
        start = timetable()
        try:
            recording = secretaries.act()
        except (ValidationError, PermissionDenied):
            assert timetable() == start
            continue
        if recording and recording.change:
            done += 1
            assert_the_rules_hold()
            if (
                recording.change.verb != Change.Verb.CANCEL
            ):  # Cancelling cuts short what is under way.
                assert before(timezone.now(), start) <= timetable()
            if chance.random() < 0.3 and before(timezone.now(), timetable()) == before(
                timezone.now(), start
            ):
                undo_change(None, recording.change)
                assert timetable() == start
                assert_the_rules_hold()
    assert done >= 10
