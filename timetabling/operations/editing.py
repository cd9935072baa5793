"""Edits made with a form, which saves the row itself. These do what must follow from them."""

from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.db import connection
from django.db.models import Model
from django.utils.translation import gettext as _

from timetabling.dates import MINUTES_PER_DAY
from timetabling.models import (
    ClassGroup,
    Classroom,
    DateChange,
    Displacement,
    Event,
    Holiday,
    Institution,
    Lesson,
    Reservation,
    Standby,
    SubstituteDay,
    Term,
)
from timetabling.operations.displacing import bring_back
from timetabling.operations.filed_closures import follow_term
from timetabling.operations.guest_needs import pass_on_needs
from timetabling.operations.lesson_dates import check_make_up
from timetabling.operations.recording import Recording, lock
from timetabling.operations.refusals import RoomTaken, RoomUnsuitable
from timetabling.operations.resuming import follow_weeks, follow_withdrawal
from timetabling.operations.series import TIME_FIELDS, rebook, rebook_term
from timetabling.operations.single_dates import (
    cancel_all,
    change_meetings,
    require_the_past_untouched,
    watch_holder,
)
from timetabling.plans import Cause, on_the_clock
from timetabling.queries.audit import mismatches
from timetabling.queries.diary import Booking
from timetabling.queries.effects import Effect
from timetabling.queries.snapshots import booking_in, fingerprint, snapshots
from timetabling.replanning import placed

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
    if isinstance(row, ClassGroup) and "teachers" in changed:
        _hand_lessons_on(recording, row, set(before.get("teachers", ())))
    match row:
        case Lesson():
            _rebook_lesson(recording, row)
            pass_on_needs(recording, {row.pk: changed})
            if "is_withdrawn" in changed and row.is_withdrawn:
                follow_withdrawal(recording, [row.pk])
            elif changed & TIME_FIELDS:
                follow_weeks(recording, [row.pk])
        case Term() if changed & _CALENDAR:
            return follow_term(recording, row) | rebook_term(recording, row.pk).lessons
        case Holiday() | SubstituteDay():
            terms = {row.term_id, before.get("term", row.term_id)}
            return {pk for term in terms for pk in rebook_term(recording, term).lessons}
        case Institution() if before and "time_zone" in changed:
            _keep_clock_times(before["time_zone"], row.time_zone)
            # The present is another hour on the new clock, so what is still ahead differs too.
            crossed = {each.lesson for each in mismatches()}
            return rebook(recording, crossed, skip_conflicts=True).lessons
        case Event():
            note_booking_effects(recording, row)
        case ClassGroup() if before and "department" in changed:
            handed_over = row.lessons.filter(department=before["department"])
            recording.watch(Lesson, handed_over.values_list("pk", flat=True))
            handed_over.update(department=row.department_id)
    return set()


def _hand_lessons_on(recording: Recording, group: ClassGroup, former: set[int]) -> None:
    """Whoever leaves a class leaves the lessons that name them too, to whoever comes instead."""
    present = set(group.teachers.values_list("pk", flat=True))
    for lesson in group.lessons.filter(teachers__in=former - present).distinct():
        leaving = former - set(lesson.classes.values_list("teachers", flat=True))
        if lesson.teachers.filter(pk__in=leaving).exists():
            recording.watch(Lesson, [lesson.pk])
            lesson.teachers.remove(*leaving)
            lesson.teachers.add(*(present - former))


def delete_rows(recording: Recording, rows: Iterable[Model]) -> None:
    rows, terms, guests = list(rows), set(), set[int]()
    bookings = [row for row in rows if isinstance(row, Reservation)]
    cancel_all(recording, bookings)
    for row in (each for each in rows if not isinstance(each, Reservation)):
        recording.deleting([row])
        if isinstance(row, Event):
            cancel_all(recording, row.reservations.all())
            row.standbys.all().delete()
            bring_back(recording, row)  # Nothing could say afterwards what it had displaced.
        if isinstance(row, Lesson):
            recording.effects += [
                Effect(row.pk, None, Booking.of(held), None) for held in row.reservations.all()
            ]
            guests.update(_guests_of(recording, row))
        if isinstance(row, Holiday | SubstituteDay):
            terms.add(row.term_id)
        row.delete()
    for term in terms:
        rebook_term(recording, term)
    rebook(recording, guests, skip_conflicts=True)


def _guests_of(recording: Recording, host: Lesson) -> list[int]:
    stays = host.visits.exclude(own_lesson=None)
    guests = list(stays.values_list("own_lesson", flat=True))
    recording.watch(Lesson, guests)
    Lesson.objects.filter(pk__in=stays.filter(until=None).values("own_lesson")).update(
        is_withdrawn=False
    )
    return guests


def note_booking_effects(recording: Recording, holder: Lesson | Event) -> None:
    """For reservations outside any series that were written directly."""
    model = type(holder)
    now = snapshots(model, [holder.pk], ["reservations"]).get(holder.pk, {})
    before = recording.state_before(model, holder.pk)
    lesson, event = (holder.pk, None) if model is Lesson else (None, holder.pk)
    for key in before | now:
        if key.startswith("reservations:") and before.get(key) != now.get(key):
            old, new = map(booking_in, (before.get(key), now.get(key)))
            require_the_past_untouched(recording, old, new)
            recording.effects.append(Effect(lesson, event, old, new))


def _rebook_lesson(recording: Recording, lesson: Lesson) -> None:
    try:
        rebook(recording, [lesson.pk])
    except (RoomTaken, RoomUnsuitable) as error:
        raise ValidationError({"room": error}) from error


def _save_reservation(recording: Recording, reservation: Reservation) -> None:
    rows = Reservation.objects.filter(pk=reservation.pk)
    for each in (*rows, reservation):
        watch_holder(recording, each)
    stored = rows.all().first()  # Again, now that its holder is locked.
    before, after = Booking.of(stored) if stored else None, Booking.of(reservation)
    holders = {(each.lesson_id, each.event_id) for each in (stored or reservation, reservation)}
    if before == after and len(holders) == 1:
        return
    require_the_past_untouched(recording, before, after)
    if len(holders) > 1:
        require_the_past_untouched(recording, before, None)
    if reservation.lesson:
        check_make_up(recording, reservation.lesson, after.times)
    if stored and stored.meeting:
        day, hours = on_the_clock(after.times, recording.zone)
        if hours[1] > MINUTES_PER_DAY:
            raise ValidationError({"end_time": _("A lesson must end on the day that it starts.")})
        change_meetings(
            recording,
            [stored],
            lambda _row, meeting, plan: placed(meeting, plan, day, hours, after.room, Cause.HAND),
        )
        reservation.pk = Reservation.objects.get(lesson=stored.lesson, meeting=stored.meeting).pk
        return
    lock(Classroom, [reservation.classroom_id])
    reservation.save()
    recording.effects.append(Effect(reservation.lesson_id, reservation.event_id, before, after))


def _keep_clock_times(old_zone: str, new_zone: str) -> None:
    shift = "{0} = {0} AT TIME ZONE %(old)s AT TIME ZONE %(new)s"
    assignments = ", ".join(map(shift.format, ("start_time", "end_time")))
    with connection.cursor() as cursor:
        for model in (Reservation, DateChange, Displacement, Standby):
            cursor.execute(
                f"UPDATE {model._meta.db_table} SET {assignments}",
                {"old": old_zone, "new": new_zone},
            )
