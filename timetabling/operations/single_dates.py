"""Cancelling, lifting and placing single reservations. Those of a series go through its plan."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from timetabling import plans
from timetabling.dates import Times
from timetabling.models import Classroom, DateChange, Event, Lesson, Reservation
from timetabling.operations.plan_rows import write_plans
from timetabling.operations.recording import Recording, lock
from timetabling.operations.refusals import RoomTaken, require_fit_on
from timetabling.operations.settling import settle
from timetabling.plans import Cause, Departure, Occurrence, Plan, on_the_clock
from timetabling.queries.diary import Booking, Clash, Diary
from timetabling.queries.effects import Effect
from timetabling.queries.fit import place_of
from timetabling.queries.plans import stored_plans
from timetabling.replanning import (
    Proposal,
    cancelled,
    placed,
    with_departures,
    without_a_room,
)

Kind = DateChange.Kind
Departing = Callable[[Reservation, Occurrence, Plan], Departure]


def depart(
    recording: Recording, meeting: tuple[int, date], kind: Kind, room: int | None, times: Times
) -> None:
    """Note the intent for a lesson's meeting, given by its key. `series.rebook` acts on it."""
    lesson, key = meeting
    recording.watch(Lesson, [lesson])
    stored = stored_plans([lesson])
    plan, (day, hours) = stored.of[lesson], on_the_clock(times, stored.zone)
    departure = Departure(plans.Kind(kind), room, hours, day)
    if kind != Kind.KEPT and (found := [m for m in stored.meetings(lesson) if m.key == key]):
        departure = placed(found[0], plan, day, hours, room, Cause.HAND)
    if kind == Kind.CANCELLED:
        departure = cancelled(departure)
    elif not room:
        departure = without_a_room(departure, Cause.HAND)
    known = recording.stretches_of(lesson)
    write_plans(recording, stored, {lesson: with_departures(plan, {key: departure})})
    if known:  # Its fields may have been written too, and that is still for `rebook` to see.
        recording.settled[lesson] = known


def watch_holder(recording: Recording, reservation: Reservation) -> None:
    recording.watch(Lesson, filter(None, [reservation.lesson_id]))
    recording.watch(Event, filter(None, [reservation.event_id]))


def change_meetings(
    recording: Recording, reservations: Iterable[Reservation], departing: Departing
) -> None:
    """Give each of these series' reservations the departure that `departing` makes for it."""
    rows: dict[int, dict[date | None, Reservation]] = defaultdict(dict)
    for row in reservations:
        rows[row.lesson_id or 0][row.meeting] = row
    if not rows:
        return
    recording.watch(Lesson, rows)
    stored, proposals = stored_plans(rows), {}
    for lesson, plan in stored.of.items():
        changes = {
            each.key: departing(rows[lesson][each.key], each, plan)
            for each in stored.meetings(lesson)
            if each.key in rows[lesson]
        }
        proposals[lesson] = Proposal(with_departures(plan, changes))
    settle(recording, stored, proposals)


def require_the_past_untouched(
    recording: Recording, before: Booking | None, after: Booking | None
) -> None:
    """Of what has begun, only an end that is still to come can change."""
    now = recording.now
    if before and before.start < now:
        if not (after and after[:2] == before[:2] and min(before.end, after.end) >= now):
            raise ValidationError(_("This booking has begun, and the past stays as it was."))
    elif after and after.end <= now:
        raise ValidationError(_("That time has already passed."))


def cancel(recording: Recording, reservation: Reservation) -> None:
    cancel_all(recording, [reservation])


def cancel_all(recording: Recording, reservations: Iterable[Reservation]) -> None:
    rows = list(reservations)
    for row in rows:
        require_the_past_untouched(recording, Booking.of(row), None)
        if not row.meeting:
            recording.effects.append(
                Effect(row.lesson_id, row.event_id, lift(recording, row), None)
            )
    series = (row for row in rows if row.meeting)
    change_meetings(recording, series, lambda _row, meeting, _plan: cancelled(meeting.departure))


def evict(recording: Recording, reservation: Reservation) -> None:
    """Leave one date of a lesson without a room, which `queries.attention` then shows."""
    if not reservation.meeting:
        cancel(recording, reservation)
        return
    change_meetings(
        recording,
        [reservation],
        lambda _row, each, _plan: without_a_room(each.departure, Cause.TAKEN),
    )


def lift(recording: Recording, reservation: Reservation) -> Booking:
    """Take a reservation out of the way, for `place` to put back changed. Returns what it held."""
    watch_holder(recording, reservation)
    Reservation.objects.filter(pk=reservation.pk).delete()
    return Booking.of(reservation)


def place(recording: Recording, changes: list[tuple[Booking | None, Reservation]]) -> None:
    """Store new or lifted reservations, each given with what it held before.

    A lifted one keeps its id, and so its place in subscribed calendars.
    """
    if not changes:
        return
    rows = [row for _before, row in changes]
    wanted = [Booking.of(row) for row in rows]
    for row in rows:
        watch_holder(recording, row)
    lock(Classroom, {booking.room for booking in wanted})
    require_fit_on(
        place_of(row.lesson_id, row.meeting, row.classroom_id, row.start_time, recording.zone)
        for row in rows
        if row.lesson_id
    )
    diary, clashes = Diary.around(wanted), list[Clash]()
    for row, booking in zip(rows, wanted, strict=True):
        if not (found := diary.clashes([booking])):
            diary.hold(booking, row.lesson_id, row.event_id)
        clashes += found
    if clashes:
        raise RoomTaken(clashes)
    Reservation.objects.bulk_create(rows)
    for (before, row), booking in zip(changes, wanted, strict=True):
        if row.lesson_id and row.meeting:
            depart(recording, (row.lesson_id, row.meeting), Kind.MOVED, booking.room, booking.times)
        recording.effects.append(Effect(row.lesson_id, row.event_id, before, booking))
