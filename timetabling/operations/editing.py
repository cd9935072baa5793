"""Edits made with a form, which saves the row itself. These do what must follow from them."""

from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.db import connection
from django.db.models import Model
from django.utils.translation import gettext as _

from timetabling.models import (
    Classroom,
    DateChange,
    Event,
    Holiday,
    Institution,
    Lesson,
    Reservation,
    SubstituteDay,
    Term,
)
from timetabling.operations.recording import Recording, lock
from timetabling.operations.refusals import RoomTaken, RoomUnsuitable
from timetabling.operations.series import TIME_FIELDS, rebook, rebook_term
from timetabling.operations.single_dates import cancel, depart, watch_holder
from timetabling.queries.diary import Booking
from timetabling.queries.effects import Effect
from timetabling.queries.snapshots import booking_in, fingerprint, snapshots

_CALENDAR = {"first_date", "last_date", "holidays", "substitute_days"}


class Outdated(ValidationError):
    def __init__(self) -> None:
        message = _(
            "Somebody changed this after you opened it, so nothing was saved. Look at its "
            "history; saving again replaces their change with what you see here."
        )
        super().__init__(message, code="outdated")


def check_unchanged(recording: Recording, row: Model, seen: str) -> None:
    """`seen` is the row's fingerprint when its form was shown; empty if that is not known."""
    recording.watch(type(row), [row.pk])
    if seen and seen != fingerprint(type(row), row.pk):
        raise Outdated


def save_row(recording: Recording, row: Model) -> None:
    if isinstance(row, Reservation):
        _save_reservation(recording, row)
    elif row.pk:
        recording.watch(type(row), [row.pk])
        row.save()
    else:
        row.save()
        recording.created(type(row), [row.pk])


def follow_through(recording: Recording, row: Model) -> set[int]:
    """Call once the row and its parts are saved. Returns the lessons that lost dates by it."""
    if isinstance(row, Reservation):
        return set()
    changed, before = (
        recording.changed_keys(type(row), row.pk),
        recording.state_before(type(row), row.pk),
    )
    match row:
        case Lesson():
            _rebook_lesson(recording, row, changed)
        case Term() if changed & _CALENDAR:
            return rebook_term(recording, row.pk).lessons
        case Holiday() | SubstituteDay():
            terms = {row.term_id, before.get("term", row.term_id)}
            return {pk for term in terms for pk in rebook_term(recording, term).lessons}
        case Institution() if before and "time_zone" in changed:
            _keep_clock_times(before["time_zone"], row.time_zone)
        case Event():
            note_booking_effects(recording, row)
    return set()


def delete_rows(recording: Recording, rows: Iterable[Model]) -> None:
    terms = set()
    for row in rows:
        if isinstance(row, Reservation):
            cancel(recording, row)
            continue
        recording.deleting([row])
        if isinstance(row, Lesson | Event):
            recording.effects += [
                Effect(held.lesson_id, held.event_id, Booking.of(held), None)
                for held in row.reservations.all()
            ]
        if isinstance(row, Holiday | SubstituteDay):
            terms.add(row.term_id)
        row.delete()
    for term in terms:
        rebook_term(recording, term)


def note_booking_effects(recording: Recording, holder: Lesson | Event) -> None:
    """For reservations outside any series that were written directly."""
    model = type(holder)
    now = snapshots(model, [holder.pk], ["reservations"]).get(holder.pk, {})
    before = recording.state_before(model, holder.pk)
    lesson, event = (holder.pk, None) if model is Lesson else (None, holder.pk)
    for key in before | now:
        if key.startswith("reservations:") and before.get(key) != now.get(key):
            recording.effects.append(
                Effect(lesson, event, *map(booking_in, (before.get(key), now.get(key))))
            )


def _rebook_lesson(recording: Recording, lesson: Lesson, changed: set[str]) -> None:
    new_room = "room" in changed
    try:
        rebook(recording, [lesson.pk], new_room=new_room, new_time=bool(changed & TIME_FIELDS))
    except (RoomTaken, RoomUnsuitable) as error:
        raise ValidationError({"room": error}) from error


def _save_reservation(recording: Recording, reservation: Reservation) -> None:
    stored = Reservation.objects.filter(pk=reservation.pk).first()
    for each in filter(None, (stored, reservation)):
        watch_holder(recording, each)
    lock(Classroom, [reservation.classroom_id])
    reservation.save()
    before, after = Booking.of(stored) if stored else None, Booking.of(reservation)
    if before != after:
        recording.effects.append(Effect(reservation.lesson_id, reservation.event_id, before, after))
        if reservation.lesson_id and reservation.meeting:
            meeting = (reservation.lesson_id, reservation.meeting)
            depart(recording, meeting, DateChange.Kind.MOVED, after.room, after.times)


def _keep_clock_times(old_zone: str, new_zone: str) -> None:
    shift = "{0} = {0} AT TIME ZONE %(old)s AT TIME ZONE %(new)s"
    assignments = ", ".join(map(shift.format, ("start_time", "end_time")))
    with connection.cursor() as cursor:
        for model in (Reservation, DateChange):
            cursor.execute(
                f"UPDATE {model._meta.db_table} SET {assignments}",
                {"old": old_zone, "new": new_zone},
            )
