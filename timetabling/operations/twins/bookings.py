"""Making one diary of two rooms', which may have been booked for the same times."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from timetabling.models import Classroom, Event, Reservation, RoomRequest
from timetabling.operations.recording import Recording
from timetabling.operations.refusals import describe_clashes, require_fit
from timetabling.queries.diary import Booking, Diary
from timetabling.queries.effects import Effect, from_json, to_json


def make_way(recording: Recording, kept: Classroom, twin: Classroom, drops_past: bool) -> set[int]:
    """Leave the twin only bookings that fit into the kept room. Returns who lost dates to come."""
    _repoint_requests(kept, twin)
    diary, displaced = Diary(kept.reservations.all()), set()
    closures = set(
        Event.objects.filter(kind=Event.Kind.CLOSURE, reservations__classroom__in=[kept, twin])
        .distinct()
        .values_list("pk", flat=True)
    )
    for held in twin.reservations.select_related("classroom").order_by("start_time"):
        booking = Booking.of(held)._replace(room=kept.pk)
        if not (clashes := diary.clashes([booking])):
            continue
        if {held.event_id, *(each.holder.event for each in clashes)} <= closures:
            Reservation.objects.bulk_create(
                Reservation(event_id=held.event_id, classroom=kept, start_time=start, end_time=end)
                for _room, start, end in diary.gaps(booking)
            )
        elif held.start_time < recording.now:
            if not drops_past:
                sentence = _("Both were booked at once in the past, and one room cannot be.")
                raise ValidationError({"drops_past": f"{sentence} {describe_clashes(clashes)}"})
            recording.deleting([held])
        elif held.lesson_id and held.meeting:
            displaced.add(held.lesson_id)
            recording.effects.append(Effect(held.lesson_id, None, booking, None))
        else:
            sentence = _("Move or cancel %(booking)s first.") % {"booking": held.event or held}
            raise ValidationError(f"{describe_clashes(clashes)} {sentence}")
        held.delete()
    _fold_closures(kept, twin)
    return displaced


def take_bookings(kept: Classroom, twin: Classroom) -> None:
    """The database lets no lesson into a room that does not suit it, even on a past date."""
    lessons = twin.reservations.exclude(lesson=None).values_list("lesson", flat=True).distinct()
    require_fit([(lesson, kept.pk) for lesson in lessons])
    twin.reservations.update(classroom=kept)


def _fold_closures(kept: Classroom, twin: Classroom) -> None:
    """A term's files have one closure for each room."""
    ours = {each.term_id: each for each in Event.objects.filter(source__room=kept.pk)}
    for theirs in Event.objects.filter(source__room=twin.pk, term__in=ours):
        closure = ours[theirs.term_id]
        theirs.reservations.update(event=closure)
        if closure.source and theirs.source and "dates" in closure.source:
            closure.source["dates"] += theirs.source.get("dates", [])
            closure.save(update_fields=["source"])
        theirs.delete()


def _repoint_requests(kept: Classroom, twin: Classroom) -> None:
    def swap(booking: Booking | None) -> Booking | None:
        return booking._replace(room=kept.pk) if booking and booking.room == twin.pk else booking

    for request in RoomRequest.objects.all():
        effects = from_json(request.effects)
        new = [each._replace(before=swap(each.before), after=swap(each.after)) for each in effects]
        if new != effects:
            if request.status == RoomRequest.Status.WAITING:
                sentence = _("A request is waiting, and must be decided first: %(request)s.")
                raise ValidationError(sentence % {"request": request})
            RoomRequest.objects.filter(pk=request.pk).update(effects=to_json(new))
