"""The steps by which one meeting or booking departs from what was planned."""

from datetime import date

from timetabling.dates import Times
from timetabling.models import Classroom, DateChange, Event, Lesson, Reservation
from timetabling.operations.recording import Recording, lock
from timetabling.operations.refusals import RoomTaken, require_fit
from timetabling.queries.diary import Booking, Clash, Diary
from timetabling.queries.effects import Effect

Kind = DateChange.Kind


def depart(
    recording: Recording, meeting: tuple[int, date], kind: Kind, room: int | None, times: Times
) -> None:
    """Note the intent for a lesson's meeting, given by its key. `series.rebook` acts on it."""
    lesson, key = meeting
    recording.watch(Lesson, [lesson])
    values = {"kind": kind, "classroom_id": room, "start_time": times[0], "end_time": times[1]}
    DateChange.objects.update_or_create(lesson_id=lesson, meeting=key, defaults=values)


def watch_holder(recording: Recording, reservation: Reservation) -> None:
    recording.watch(Lesson, filter(None, [reservation.lesson_id]))
    recording.watch(Event, filter(None, [reservation.event_id]))


def cancel(recording: Recording, reservation: Reservation) -> None:
    _release(recording, reservation, Kind.CANCELLED)


def evict(recording: Recording, reservation: Reservation) -> None:
    """Leave one date of a lesson without a room, which `queries.attention` then shows."""
    changed = DateChange.objects.filter(
        lesson=reservation.lesson_id or 0, meeting=reservation.meeting or date.min
    )
    _release(recording, reservation, Kind.MOVED if changed.exists() else Kind.SKIPPED)


def _release(recording: Recording, reservation: Reservation, kind: Kind) -> None:
    watch_holder(recording, reservation)
    lesson, booking = reservation.lesson_id, Booking.of(reservation)
    if lesson and reservation.meeting:
        depart(recording, (lesson, reservation.meeting), kind, None, booking.times)
    recording.effects.append(Effect(lesson, reservation.event_id, booking, None))
    Reservation.objects.filter(pk=reservation.pk).delete()


def lift(recording: Recording, reservation: Reservation) -> Booking:
    """Take a reservation out of the way, for `place` to put back changed. Returns what it held."""
    watch_holder(recording, reservation)
    Reservation.objects.filter(pk=reservation.pk).delete()
    return Booking.of(reservation)


def place(recording: Recording, changes: list[tuple[Booking | None, Reservation]]) -> None:
    """Store new or lifted reservations, each given with what it held before.

    A lifted one keeps its id, and so its place in subscribed calendars.
    """
    rows = [row for _before, row in changes]
    wanted = [Booking.of(row) for row in rows]
    for row in rows:
        watch_holder(recording, row)
    lock(Classroom, {booking.room for booking in wanted})
    require_fit({(row.lesson_id, row.classroom_id) for row in rows if row.lesson_id})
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
