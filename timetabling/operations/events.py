"""Events and closures."""

from collections.abc import Collection, Mapping, Sequence
from datetime import timedelta
from itertools import pairwise

from django.core.exceptions import ValidationError
from django.utils import formats
from django.utils.translation import gettext as _

from timetabling.dates import LONGEST_TERM, Times
from timetabling.limits import MOST_BOOKINGS
from timetabling.models import (
    Change,
    Classroom,
    Displacement,
    Event,
    Institution,
    Lesson,
    Reservation,
    Term,
)
from timetabling.operations import editing, single_dates
from timetabling.operations.asking import Status, close_request, open_request
from timetabling.operations.displacing import Resolution as Resolution
from timetabling.operations.displacing import bring_back, displace
from timetabling.operations.lesson_dates import require_open_rooms
from timetabling.operations.recording import Recording, lock, operation
from timetabling.operations.refusals import RoomTaken
from timetabling.operations.standing_by import stand_by
from timetabling.permissions import (
    Actor,
    bookable_rooms,
    has_a_say_in,
    is_central,
    managed_rooms,
    manages_lesson,
    manages_room,
    organises,
    require,
    require_room,
)
from timetabling.queries.diary import Booking, Clash, Diary, Holding
from timetabling.queries.effects import Effect


class InTheWay(RoomTaken):
    """All that clashes is the actor's to move or cancel, given a resolution for each."""


@operation
def book_event(
    actor: Actor,
    event: Event,
    rooms: Collection[Classroom],
    times: Sequence[Times],
    resolutions: Mapping[int, Resolution] | None = None,
) -> Recording:
    """Book a new event, or add to a stored one. Rooms that the actor may not book are asked for."""
    recording = Recording(actor, Change.Verb.BOOK)
    if event.pk:
        require(organises(actor, event))
    else:
        event.organiser = actor
        editing.save_row(recording, event)
    _check_wish(recording, event, rooms, times)
    ours = set(bookable_rooms(actor).values_list("pk", flat=True))
    wanted = [Booking(room.pk, *span) for room in rooms if room.pk in ours for span in times]
    _take(recording, event, wanted, resolutions or {})
    for room in rooms:
        if room.pk not in ours:
            _ask(recording, event, room, [(None, Booking(room.pk, *span)) for span in times])
    return recording.finish()


def _check_wish(
    recording: Recording, event: Event, rooms: Collection[Classroom], times: Sequence[Times]
) -> None:
    if not (rooms and times):
        raise ValidationError(_("Choose at least one room and one time."))
    if len(rooms) * len(times) > MOST_BOOKINGS:
        raise ValidationError(
            _("That is more than %(most)d bookings at once.") % {"most": MOST_BOOKINGS}
        )
    if any(not timedelta() < end - start <= LONGEST_TERM for start, end in times):
        raise ValidationError(
            {"end": _("The end must be after the start, by three years at most.")}
        )
    if any(later[0] < earlier[1] for earlier, later in pairwise(sorted(times))):
        raise ValidationError(_("These times overlap one another."))
    if min(end for _start, end in times) <= recording.now:
        raise ValidationError({"date": _("That time has already passed.")})
    if event.kind == Event.Kind.CLOSURE:
        for room in rooms:
            require_room(recording.actor, room)
    else:
        check_booking_policy(recording, times)


def check_booking_policy(recording: Recording, times: Sequence[Times]) -> None:
    if is_central(recording.actor):
        return
    zone, last_instant = recording.zone, timedelta(microseconds=1)
    days = [
        (start.astimezone(zone).date(), (end - last_instant).astimezone(zone).date())
        for start, end in times
    ]
    if (horizon := Institution.current().booking_horizon) is not None:
        limit = recording.now.astimezone(zone).date() + timedelta(horizon)
        if any(last > limit for _first, last in days):
            raise ValidationError(
                _("Events can be booked up to %(date)s, and no later.")
                % {"date": formats.date_format(limit)}
            )
    for term in Term.objects.filter(holds_events_back=True):
        if any(first <= term.last_date and term.first_date <= last for first, last in days):
            raise ValidationError(
                _("Event bookings for %(term)s are not open yet.") % {"term": term}
            )


def _take(
    recording: Recording, event: Event, wanted: list[Booking], resolutions: Mapping[int, Resolution]
) -> None:
    # Lessons are locked before rooms everywhere, so look once to see which they are.
    glance = Diary.around(wanted).clashes(wanted)
    recording.watch(Lesson, {clash.holder.lesson for clash in glance if clash.holder.lesson})
    lock(Classroom, {booking.room for booking in wanted})
    clashes = Diary.around(wanted).clashes(wanted)
    held = Reservation.objects.select_related("lesson", "event", "classroom")
    rows = held.in_bulk({clash.holder.reservation for clash in clashes})
    movable = {pk: row for pk, row in rows.items() if _may_displace(recording, event, row)}
    is_closure = event.kind == Event.Kind.CLOSURE

    def among(ids: Collection[int]) -> list[Clash]:
        return [clash for clash in clashes if clash.holder.reservation in ids]

    if not is_closure and (fixed := among(rows.keys() - movable.keys())):
        raise RoomTaken(fixed)
    if movable.keys() - resolutions.keys():
        raise InTheWay(among(movable))
    for pk, row in movable.items():
        _check_resolution(recording, event, row, resolutions[pk], wanted)
    moved = displace(recording, event.pk, movable.values(), resolutions)
    if is_closure:  # It fits around other closures, and around whatever has already begun.
        recording.watch(Event, [event.pk])
        diary = Diary.around(wanted)
        for booking in wanted:
            stand_by(recording, event.pk, booking, diary)
        wanted = [gap for booking in wanted for gap in diary.gaps(booking)]
    hold(recording, event, wanted)
    single_dates.place(recording, moved)
    require_open_rooms(recording)


def hold(recording: Recording, event: Event, bookings: list[Booking]) -> None:
    rows = [
        Reservation(event=event, classroom_id=room, start_time=start, end_time=end)
        for room, start, end in bookings
    ]
    single_dates.place(recording, [(None, row) for row in rows])


def _may_displace(recording: Recording, event: Event, row: Reservation) -> bool:
    if row.start_time < recording.now:
        return False
    if row.lesson:
        return manages_room(recording.actor, row.classroom) or manages_lesson(
            recording.actor, row.lesson
        )
    return event.kind == Event.Kind.CLOSURE and bool(
        row.event and row.event.kind == Event.Kind.EVENT
    )


def _check_resolution(
    recording: Recording, event: Event, row: Reservation, way: Resolution, wanted: list[Booking]
) -> None:
    if way == "cancel":
        is_allowed = not row.lesson or manages_lesson(recording.actor, row.lesson)
        require(is_allowed, _("Only its department can cancel a lesson."))
    elif isinstance(way, int):
        usable = Classroom.objects.all() if row.lesson else bookable_rooms(recording.actor)
        require(usable.filter(pk=way).exists(), _("You may not book that room."))
        there = Booking(way, row.start_time, row.end_time)
        for each in wanted:
            if each.room == way and each.start < there.end and there.start < each.end:
                raise RoomTaken([Clash(there, Holding(each.end, each.start, None, event.pk, None))])


def _ask(
    recording: Recording,
    event: Event,
    room: Classroom,
    changes: list[tuple[Booking | None, Booking]],
    replacing: int | None = None,
) -> None:
    wanted = [after for _before, after in changes]
    if clashes := Diary.around(wanted, ignoring=[replacing or 0]).clashes(wanted):
        raise RoomTaken(clashes)
    effects = [Effect(None, event.pk, before, after) for before, after in changes]
    fields = {"event": event, "title": event.title, "note": event.note}
    open_request(recording, effects, classroom=room, plan={"replacing": replacing}, **fields)


@operation
def move_booking(
    actor: Actor, reservation: Reservation, room: Classroom, times: Times, *, put_back: bool = False
) -> Recording:
    """Where the actor may not book, this asks again, and the old booking stands meanwhile.

    One that is under way can only be given another end.
    """
    recording = Recording(actor, Change.Verb.MOVE)
    single_dates.watch_holder(recording, reservation)
    row = Reservation.objects.filter(pk=reservation.pk, end_time__gt=recording.now).first()
    is_same_start = row and (row.classroom_id, row.start_time) == (room.pk, times[0])
    if not (row and row.event and (row.start_time >= recording.now or is_same_start)):
        raise ValidationError(_("This booking has begun or is gone, so it cannot move."))
    require(organises(actor, row.event) or manages_room(actor, row.classroom))
    _check_wish(recording, row.event, [room], [times])
    is_shortened = (
        row.classroom_id == room.pk and row.start_time <= times[0] < times[1] <= row.end_time
    )
    if is_shortened or bookable_rooms(actor).filter(pk=room.pk).exists():
        rebook_row(recording, row, Booking(room.pk, *times))
        if put_back:
            bring_back(recording, row.event)
    else:
        _ask(recording, row.event, room, [(Booking.of(row), Booking(room.pk, *times))], row.pk)
    return recording.finish()


def rebook_row(recording: Recording, row: Reservation, booking: Booking) -> None:
    before = single_dates.lift(recording, row)
    row.classroom_id, row.start_time, row.end_time = booking
    single_dates.place(recording, [(before, row)])


def end_or_cancel(recording: Recording, row: Reservation) -> None:
    if row.start_time < recording.now:  # It is under way, so it ends now.
        rebook_row(recording, row, Booking(row.classroom_id, row.start_time, recording.now))
    else:
        single_dates.cancel(recording, row)


@operation
def cancel_bookings(
    actor: Actor, event: Event, only: Collection[int] | None = None, *, put_back: bool = False
) -> Recording:
    """All that are still ahead, or only these. An owner cancels those in their own rooms."""
    recording = Recording(actor, Change.Verb.CANCEL)
    require(has_a_say_in(actor, event))
    recording.watch(Event, [event.pk])
    rows = event.reservations.filter(end_time__gt=recording.now)
    standbys = event.standbys.filter(end_time__gt=recording.now)
    if not organises(actor, event):
        rows = rows.filter(classroom__in=managed_rooms(actor))
        standbys = standbys.filter(classroom__in=managed_rooms(actor))
    stood_by = only is None and standbys.delete()[0]
    waiting = event.requests.filter(status=Status.WAITING)
    withdrawn = list(waiting) if only is None and organises(actor, event) else []
    cancelled = list(rows if only is None else rows.filter(pk__in=only))
    # What a closure has displaced would otherwise be put back one day.
    displaced = Displacement.objects.filter(other_event=event, start_time__gte=recording.now)
    gave_up = (
        only is None and organises(actor, event) and displaced.filter(moved_to=None).delete()[0]
    )
    if not (cancelled or withdrawn or stood_by or gave_up):
        raise ValidationError(_("There is no booking here that you can cancel."))
    for request in withdrawn:
        close_request(request, Status.WITHDRAWN, actor, "")
    for row in cancelled:
        end_or_cancel(recording, row)
    if put_back:
        bring_back(recording, event)
    return recording.finish()


@operation
def edit_event(actor: Actor, event: Event, *, title: str, note: str, seen: str = "") -> Recording:
    recording = Recording(actor, Change.Verb.EDIT)
    require(organises(actor, event))
    editing.check_unchanged(recording, event, seen)
    Event.objects.filter(pk=event.pk).update(title=title, note=note)
    return recording.finish()
