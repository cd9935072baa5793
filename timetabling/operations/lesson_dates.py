"""Cancelling a lesson's dates, restoring them, and adding make-up lessons."""

from collections.abc import Collection
from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from accounts.models import User
from timetabling.dates import Times
from timetabling.models import Change, Classroom, Lesson, Reservation
from timetabling.operations.recording import Recording, operation
from timetabling.operations.settling import settle
from timetabling.operations.single_dates import cancel_all, place
from timetabling.permissions import Actor, is_central, manages_room, require, require_department
from timetabling.plans import NO_DEPARTURE, Kind, meetings_of
from timetabling.queries.borrowed import borrowed_in
from timetabling.queries.diary import Booking, Diary
from timetabling.queries.meetings import Standing
from timetabling.queries.plans import stored_plans
from timetabling.queries.scope import Dates, meetings_ahead, why_none_ahead
from timetabling.replanning import Proposal, cancelled, with_departures, without_departures


def begin(actor: Actor, verb: Change.Verb, *lessons: Lesson) -> Recording:
    """Lock the lessons, read them afresh, and check that the actor manages them."""
    recording = Recording(actor, verb)
    recording.watch(Lesson, [lesson.pk for lesson in lessons])
    for lesson in lessons:
        if not recording.state_before(Lesson, lesson.pk):
            raise ValidationError(_("This lesson has been deleted."))
        lesson.refresh_from_db()
        require_department(actor, lesson.department_id)
    return recording


def require_open_rooms(recording: Recording, agreed_by: User | None = None) -> None:
    """An owner's consent was for the dates asked for, and does not stretch to others."""
    if is_central(recording.actor):
        return
    parties = [recording.actor, *filter(None, [agreed_by])]
    for room, department in borrowed_in(recording.effects):
        require(
            any(manages_room(party, room) for party in parties),
            _("%(room)s is not open to %(department)s.") % {"room": room, "department": department},
        )


@operation
def cancel_dates(actor: Actor, lesson: Lesson, dates: Dates) -> Recording:
    recording = begin(actor, Change.Verb.CANCEL, lesson)
    ahead = meetings_ahead([lesson.pk], dates)[lesson.pk]
    if not (meetings := [each for each in ahead if each.standing != Standing.CANCELLED]):
        raise ValidationError(why_none_ahead(lesson, dates))
    make_ups = [each.reservation or 0 for each in meetings if not each.key]
    cancel_all(recording, Reservation.objects.filter(pk__in=make_ups))
    stored = stored_plans([lesson.pk])
    changes = {was.key: cancelled(was.departure) for each in meetings if (was := each.planned)}
    settle(recording, stored, {lesson.pk: Proposal(with_departures(stored.of[lesson.pk], changes))})
    return recording.finish()


@operation
def restore_dates(actor: Actor, lesson: Lesson, dates: Dates) -> Recording:
    """Cancelled, moved and roomless dates rejoin the series."""
    recording = apply_restore(begin(actor, Change.Verb.RESTORE, lesson), lesson.pk, dates)
    require_open_rooms(recording)
    return recording.finish()


def apply_restore(recording: Recording, lesson: int, dates: Dates) -> Recording:
    recording.watch(Lesson, [lesson])
    ahead = (each.planned for each in meetings_ahead([lesson], dates)[lesson])
    if not (keys := [each.key for each in ahead if each and not each.departure.is_empty]):
        raise ValidationError(_("There is no changed date to restore then."))
    restore_meetings(recording, lesson, keys)
    return recording


def restore_meetings(recording: Recording, lesson: int, keys: Collection[date]) -> None:
    stored = stored_plans([lesson])
    plan, outset = stored.of[lesson], stored.outset(lesson, recording.now)
    were = {each.key: each for each in stored.meetings(lesson) if each.key in keys}
    back = meetings_of(without_departures(plan, keys), outset.calendar)
    wanted = [Booking(m.room, *m.times(stored.zone)) for m in back if m.key in keys and m.room]
    own = Reservation.objects.filter(lesson=lesson, meeting__in=keys).values_list("pk", flat=True)
    diary, changes = Diary.around(wanted, set(own)), dict.fromkeys(keys, NO_DEPARTURE)
    if not all(map(outset.is_ahead, were.values())):
        raise ValidationError(_("That time has already passed."))
    for meeting in (each for each in back if each.key in were):
        was, has_passed = were[meeting.key], not outset.is_ahead(meeting)
        is_taken = meeting.room and diary.holders(
            Booking(meeting.room, *meeting.times(stored.zone))
        )
        revived = was.departure._replace(kind=Kind.MOVED, displacement=None)
        if (has_passed or is_taken) and was.is_cancelled and not revived.is_empty:
            changes[meeting.key] = revived
        elif has_passed:
            raise ValidationError(_("That time has already passed."))
    settle(recording, stored, {lesson: Proposal(with_departures(plan, changes))})


@operation
def add_make_up(actor: Actor, lesson: Lesson, room: Classroom, times: Times) -> Recording:
    recording = begin(actor, Change.Verb.ADD, lesson)
    check_make_up(recording, lesson, times)
    extra = Reservation(lesson=lesson, classroom=room, start_time=times[0], end_time=times[1])
    place(recording, [(None, extra)])
    require_open_rooms(recording)
    return recording.finish()


def check_make_up(recording: Recording, lesson: Lesson, times: Times) -> None:
    if lesson.is_withdrawn:
        raise ValidationError(_("This lesson no longer meets."))
    if times[0] < recording.now:
        raise ValidationError({"date": _("That time has already passed.")})
    if not lesson.term.calendar().is_near(times[0].date()):
        raise ValidationError({"date": _("This is more than a year away from the term.")})
