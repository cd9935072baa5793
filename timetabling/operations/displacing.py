"""Making way for an event, and putting back what made way."""

from collections.abc import Iterable, Mapping
from typing import Literal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from timetabling.models import Change, Displacement, Event, Lesson, Reservation
from timetabling.operations import single_dates
from timetabling.operations.plan_rows import note_displacement
from timetabling.operations.recording import Recording, operation
from timetabling.operations.settling import settle
from timetabling.operations.standing_by import take_over
from timetabling.permissions import Actor, has_a_say_in, require
from timetabling.plans import Cause, Departure, Occurrence, Plan
from timetabling.queries.diary import Booking
from timetabling.queries.displaced import Return, dormant_returns, returns
from timetabling.queries.plans import stored_plans
from timetabling.replanning import Proposal, cancelled, placed, with_departures, without_a_room

Resolution = int | Literal["cancel", "evict"]
"""For a reservation in the way: another room's id, or to cancel it, or to leave it roomless."""
Lifted = list[tuple[Booking | None, Reservation]]


def displace(
    recording: Recording,
    event: int,
    rows: Iterable[Reservation],
    resolutions: Mapping[int, Resolution],
) -> Lifted:
    """Returns the bookings outside any series that are to be placed once the event has been."""
    rows, lifted = list(rows), Lifted()
    for row in (each for each in rows if not each.meeting):
        way = resolutions[row.pk]
        Displacement.objects.create(
            event_id=event,
            lesson_id=row.lesson_id,
            other_event_id=row.event_id,
            booking=row.pk,
            classroom_id=row.classroom_id,
            start_time=row.start_time,
            end_time=row.end_time,
            moved_to_id=way if isinstance(way, int) else None,
        )
        if isinstance(way, int):
            lifted.append((single_dates.lift(recording, row), row))
            row.classroom_id = way
        else:
            single_dates.cancel(recording, row)

    def making_way(row: Reservation, meeting: Occurrence, plan: Plan) -> Departure:
        way, former = resolutions[row.pk], meeting.departure
        if isinstance(way, int):
            departure = placed(meeting, plan, meeting.date, meeting.hours, way, Cause.EVENT)
        else:
            departure = (
                cancelled(former) if way == "cancel" else without_a_room(former, Cause.EVENT)
            )
        noted = note_displacement(event, (row.lesson_id or 0, meeting.key), Booking.of(row), former)
        return departure._replace(displacement=noted)

    single_dates.change_meetings(recording, (row for row in rows if row.meeting), making_way)
    return lifted


@operation
def put_back(actor: Actor, event: Event) -> Recording:
    require(has_a_say_in(actor, event))
    recording = Recording(actor, Change.Verb.RESTORE)
    bring_back(recording, event)
    if not recording.finish().change:
        raise ValidationError(_("Nothing that it displaced can go back now."))
    return recording


def bring_back(recording: Recording, event: Event) -> None:
    """Whatever can return. One that does may free the place of another."""
    recording.watch(
        Lesson, event.displacements.exclude(lesson=None).values_list("lesson", flat=True)
    )
    take_over(recording)
    while found := returns(event, recording.now):
        lifted = [_lifted(recording, each) for each in found if not each.departure]
        stored = stored_plans(
            {each.displacement.lesson_id or 0 for each in found if each.departure}
        )
        plans = dict(stored.of)
        for each in found:
            lesson, key = each.displacement.lesson_id, each.displacement.meeting
            if each.departure and lesson and key:
                plans[lesson] = with_departures(plans[lesson], {key: each.departure})
        settle(recording, stored, {pk: Proposal(plan) for pk, plan in plans.items()})
        single_dates.place(recording, lifted)
    if dormant := dormant_returns(event, recording.now):
        stored = stored_plans(dormant)
        plans = {pk: with_departures(stored.of[pk], changes) for pk, changes in dormant.items()}
        settle(
            recording,
            stored,
            {pk: Proposal(plan) for pk, plan in plans.items()},
            skip_conflicts=True,
        )


def _lifted(recording: Recording, back: Return) -> tuple[Booking | None, Reservation]:
    was = back.displacement
    row = Reservation(pk=was.booking, lesson_id=was.lesson_id, event_id=was.other_event_id)
    row.classroom_id, row.start_time, row.end_time = back.after
    single_dates.lift(recording, row)
    # From here on it is wherever people put it.
    Displacement.objects.filter(booking=was.booking, pk__gte=was.pk).delete()
    return back.before, row
