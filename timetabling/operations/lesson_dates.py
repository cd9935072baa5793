"""Cancelling a lesson's dates, restoring them, and adding make-up lessons."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from timetabling.dates import Times
from timetabling.models import Change, Classroom, DateChange, Lesson, Reservation
from timetabling.operations.recording import Recording, operation
from timetabling.operations.series import rebook
from timetabling.operations.single_dates import cancel, depart, place
from timetabling.permissions import Actor, manages_room, require, require_department
from timetabling.queries.meetings import Standing
from timetabling.queries.rooms import is_open_to
from timetabling.queries.scope import Dates, meetings_ahead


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


def require_open_rooms(recording: Recording) -> None:
    """An owner's consent was for the dates asked for, and does not stretch to others."""
    pairs = {
        (each.lesson, each.after.room) for each in recording.effects if each.lesson and each.after
    }
    if recording.actor is None or recording.actor.is_central:
        return
    lessons = Lesson.objects.select_related("department").in_bulk(
        {lesson for lesson, _room in pairs}
    )
    rooms = Classroom.objects.in_bulk({room for _lesson, room in pairs})
    for lesson, pk in pairs:
        room, department = rooms[pk], lessons[lesson].department
        require(
            manages_room(recording.actor, room) or is_open_to(room, department),
            _("%(room)s is not open to %(department)s.") % {"room": room, "department": department},
        )


@operation
def cancel_dates(actor: Actor, lesson: Lesson, dates: Dates) -> Recording:
    recording = begin(actor, Change.Verb.CANCEL, lesson)
    ahead = meetings_ahead([lesson.pk], dates)[lesson.pk]
    if not (meetings := [each for each in ahead if each.standing != Standing.CANCELLED]):
        raise ValidationError(_("%(lesson)s does not meet then.") % {"lesson": lesson.label})
    for meeting in meetings:
        if meeting.reservation:
            cancel(recording, Reservation.objects.get(pk=meeting.reservation))
        elif meeting.key:
            times = meeting.start, meeting.end
            depart(recording, (lesson.pk, meeting.key), DateChange.Kind.CANCELLED, None, times)
    return recording.finish()


@operation
def restore_dates(actor: Actor, lesson: Lesson, dates: Dates) -> Recording:
    """Cancelled, moved and roomless dates rejoin the series."""
    recording = begin(actor, Change.Verb.RESTORE, lesson)
    keys = [meeting.key for meeting in meetings_ahead([lesson.pk], dates)[lesson.pk] if meeting.key]
    changed = lesson.date_changes.filter(meeting__in=keys).exclude(kind=DateChange.Kind.KEPT)
    if not changed.delete()[0]:
        raise ValidationError(_("There is no changed date to restore then."))
    rebook(recording, [lesson.pk])
    require_open_rooms(recording)
    return recording.finish()


@operation
def add_make_up(actor: Actor, lesson: Lesson, room: Classroom, times: Times) -> Recording:
    recording = begin(actor, Change.Verb.ADD, lesson)
    if lesson.is_withdrawn:
        raise ValidationError(_("This lesson no longer meets."))
    if times[0] < recording.now:
        raise ValidationError({"date": _("That time has already passed.")})
    if not lesson.term.calendar().is_near(times[0].date()):
        raise ValidationError({"date": _("This is more than a year away from the term.")})
    extra = Reservation(lesson=lesson, classroom=room, start_time=times[0], end_time=times[1])
    place(recording, [(None, extra)])
    require_open_rooms(recording)
    return recording.finish()
