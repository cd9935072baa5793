"""Rebooking after a lesson's own fields, or its term's calendar, have been written directly."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from datetime import datetime

from django.db.models import Q

from timetabling.models import DateChange, EarlierStretch, Lesson, Reservation, Visit
from timetabling.operations.recording import Recording
from timetabling.operations.renumbering import pass_on_changed_dates
from timetabling.operations.settling import Skipped as Skipped
from timetabling.operations.settling import settle
from timetabling.operations.steps import Held as Held
from timetabling.operations.steps import Step as Step
from timetabling.operations.substitutes import require_no_reshuffle
from timetabling.plans import UNTIMED, Plan, on_the_clock
from timetabling.queries.plans import stored_plans
from timetabling.replanning import FACETS, Outset, Proposal, Stretches, series_changed

TIME_FIELDS = {"day", "start", "end", "weeks", "first_date", "last_date"}
Kind = DateChange.Kind


def rebook(
    recording: Recording,
    lesson_ids: Collection[int],
    *,
    since: datetime | None = None,
    new_room: bool = False,
    new_time: bool = False,
    restated: Mapping[int, Collection[str]] = {},
    skip_conflicts: bool = False,
    before_writing: Callable[[Skipped], None] | None = None,
) -> Skipped:
    """Whichever of day, hours and room has been written since it was watched applies from `since`.

    With `new_room` the room counts as written, even if it is the same, and so do each lesson's
    `restated` facets. A conflict is refused, or with `skip_conflicts` leaves that date roomless.
    """
    if not (lesson_ids or before_writing):
        return Skipped()
    unwatched = set(lesson_ids) - recording.touched(Lesson).keys()
    recording.watch(Lesson, lesson_ids)
    stored, proposals = stored_plans(lesson_ids), {}
    for pk, plan in stored.of.items():
        outset, written = stored.outset(pk, recording.now, since), plan.stretches[-1]
        known = recording.stretches_of(pk) or plan.stretches
        if not recording.stretches_of(pk) and outset.since > outset.now:
            known = (UNTIMED,)  # It is new, and is not to meet before then.
        if pk in unwatched and (new_room or new_time):
            known = _as_last_booked(pk, plan, outset)
        also = {*restated.get(pk, ()), *(["room"] if new_room else ())}
        values = {
            name: getattr(written, name)
            for name in FACETS
            if getattr(written, name) != getattr(known[-1], name) or name in also
        }
        before = replace(plan, stretches=known)
        proposals[pk] = series_changed(before, outset, values) if values else Proposal(plan)
    return settle(
        recording, stored, proposals, skip_conflicts=skip_conflicts, before_writing=before_writing
    )


def _as_last_booked(lesson: int, plan: Plan, outset: Outset) -> Stretches:
    """Its fields were overwritten before anybody looked, but its reservations still tell."""
    *earlier, last = plan.stretches
    series = Reservation.objects.filter(lesson=lesson, meeting__isnull=False)
    if not (row := series.exclude(meeting__in=plan.departures).order_by("start_time").last()):
        return (*earlier, last._replace(room=None))
    day, hours = on_the_clock((row.start_time, row.end_time), outset.zone)
    weekday = outset.calendar.substitute_days.get(day, day.weekday())
    return (*earlier, last._replace(day=weekday, hours=hours, room=row.classroom_id))


def rebook_term(recording: Recording, term_id: int) -> Skipped:
    """After a change to the term's dates, holidays or substitute days."""
    require_no_reshuffle(recording, term_id)
    _wake_guests(recording, term_id)
    pass_on_changed_dates(recording, term_id)
    has_any_room = (
        Q(room__isnull=False)
        | Q(pk__in=EarlierStretch.objects.values("lesson"))
        | Q(pk__in=DateChange.objects.values("lesson"))
    )
    placed = Lesson.objects.active().filter(has_any_room, term=term_id)
    return rebook(recording, list(placed.values_list("pk", flat=True)), skip_conflicts=True)


def _wake_guests(recording: Recording, term_id: int) -> None:
    """One that was withdrawn for being always away may have gained a date before it goes."""
    resting = Visit.objects.filter(
        until=None, own_lesson__term=term_id, own_lesson__is_withdrawn=True
    )
    stored = stored_plans(set(resting.values_list("own_lesson", flat=True)))
    woken = [
        pk
        for pk, plan in stored.of.items()
        if stored.outset(pk, recording.now).ahead(replace(plan, is_withdrawn=False))
    ]
    recording.watch(Lesson, woken)
    Lesson.objects.filter(pk__in=woken).update(is_withdrawn=False)
