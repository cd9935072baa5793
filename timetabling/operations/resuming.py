"""A guest's own lesson rests while its classes are away, and resumes when they are back."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from django.db.models import Q, QuerySet

from timetabling.dates import LONGEST_TERM, Calendar, instant, monday_of
from timetabling.models import (
    Classroom,
    Displacement,
    Lesson,
    Reservation,
    Visit,
)
from timetabling.operations import visits
from timetabling.operations.plan_rows import note_displacement
from timetabling.operations.recording import Recording
from timetabling.operations.settling import settle
from timetabling.plans import NO_DEPARTURE, Departure, Kind, Occurrence, Plan
from timetabling.queries.diary import Booking, Diary
from timetabling.queries.fit import Place, objections_on
from timetabling.queries.free_rooms import free_among, rankings
from timetabling.queries.plans import Plans, stored_plans
from timetabling.queries.rooms import listed_rooms
from timetabling.replanning import (
    Outset,
    Proposal,
    cancelled,
    keeps_its_room,
    series_changed,
    with_departures,
)


def follow_weeks(recording: Recording, lessons: Collection[int]) -> None:
    """After these lessons may have lost weeks. A join holds only in the weeks that both have."""
    _leave_hosts(recording, lessons, for_good=False)
    _release_guests(recording, lessons)


def follow_withdrawal(recording: Recording, lessons: Collection[int]) -> None:
    """Their classes stop attending other lessons in their place, and their guests go home."""
    _leave_hosts(recording, lessons, for_good=True)
    _release_guests(recording, lessons)


def _stays(recording: Recording, **filters: Any) -> QuerySet[Visit]:
    """Those that are not over. A class that came in a joint lesson is no guest of it."""
    is_ending = Q(until__gt=recording.now.date(), since__isnull=False)
    stays = Visit.objects.filter(Q(until=None) | is_ending, own_lesson__isnull=False, **filters)
    return stays.select_related("lesson", "group", "own_lesson").order_by("pk")


def _leave_hosts(recording: Recording, guests: Collection[int], *, for_good: bool) -> None:
    away = set(_stays(recording, own_lesson__among=guests).values_list("own_lesson", "group"))
    for own, group in sorted(away):
        stored = stored_plans([own])
        plan, calendar = replace(stored.of[own], absences=()), stored.calendars[own]
        kept = frozenset[int]() if for_good else visits.weeks_of(plan, calendar)
        for visit in reversed(_journey(recording, own, group)):
            monday = visits.first_week(recording, [visit.lesson_id], None)
            if not (had := visits.weeks_from(visit, monday, calendar)) <= kept:
                _cut(recording, visit, monday, had & kept)
    for stay in _stays(recording, own_lesson__among={own for own, _group in away}, until=None):
        assert stay.own_lesson, "The others are excluded."
        monday = visits.first_week(recording, [stay.lesson_id], None)
        _end_idle_stays(recording, stay.own_lesson, [stay.lesson_id], monday)


def _journey(recording: Recording, lesson: int, group: int) -> list[Visit]:
    """A class's stays in place of this lesson, then those in place of its hosts, and so on."""
    stays, found = list(_stays(recording, group=group)), list[Visit]()
    lessons = [lesson]
    for each in lessons:
        onward = [stay for stay in stays if stay.own_lesson_id == each and stay not in found]
        found += onward
        lessons += [stay.lesson_id for stay in onward]
    return found


def _cut(recording: Recording, visit: Visit, monday: date, left: frozenset[int]) -> None:
    recording.watch(Lesson, [visit.lesson_id])
    if left:
        visits.narrow(visit, monday, left)
    else:
        visits.end_stay(recording, visit, monday)


def _release_guests(recording: Recording, hosts: Collection[int]) -> None:
    """After these lessons were withdrawn or lost weeks: their guests meet on their own in those."""
    homes = dict[Lesson, date]()
    for visit in _stays(recording, lesson__among=hosts):
        host, own = visit.lesson, visit.own_lesson
        assert own, "The others are excluded."
        stored = stored_plans([host.pk])
        plan, calendar = replace(stored.of[host.pk], absences=()), stored.calendars[host.pk]
        monday = visits.first_week(recording, [host.pk, own.pk], None)
        had = visits.weeks_from(visit, monday, calendar)
        held = frozenset[int]() if plan.is_withdrawn else visits.weeks_of(plan, calendar)
        # In the weeks when the host is itself a guest, the class is at that other lesson.
        onward = host.absences.filter(group=visit.group)
        left = had & held.union(*(visits.weeks_from(each, monday, calendar) for each in onward))
        if left != had:
            recording.watch(Lesson, [host.pk, own.pk])
            back = monday_of(calendar.first_date) + timedelta(weeks=min(had - left) - 1)
            homes[own] = min(back, homes.get(own, back))
            Lesson.objects.filter(pk=own.pk).update(is_withdrawn=False)
            _cut(recording, visit, monday, left)
    for own, monday in homes.items():
        _end_idle_stays(recording, own, hosts, monday)
    resume(recording, homes, {}, may_choose=False)


def _end_idle_stays(
    recording: Recording, own: Lesson, hosts: Collection[int], monday: date
) -> None:
    """Once its own classes have left a host, so have its guests, which had no week there."""
    stays = list(_stays(recording, own_lesson=own, lesson__among=hosts, until=None))
    visiting = own.visits.filter(until=None).values_list("group", flat=True)
    if stays and {each.group_id for each in stays} <= set(visiting):
        for visit in stays:
            if not visits.weeks_from(visit, monday, own.term.calendar()):
                _cut(
                    recording,
                    visit,
                    visits.first_week(recording, [visit.lesson_id, own.pk], None),
                    frozenset(),
                )


def retire_if_always_away(recording: Recording, lessons: Collection[int]) -> None:
    """Not while a longer term, or one without its holidays, would give it a meeting."""
    stored = stored_plans(lessons)

    def may_meet(lesson: int) -> bool:
        outset = stored.outset(lesson, recording.now)
        opens = outset.calendar.first_date
        longest = replace(outset, calendar=Calendar(opens, opens + LONGEST_TERM))
        return any(each.ahead(stored.of[lesson]) for each in (outset, longest))

    make_ups = Reservation.objects.filter(meeting=None, start_time__gte=recording.now)
    idle = [
        pk
        for pk, plan in stored.of.items()
        if any(window.until == date.max for window in plan.absences)
        and not may_meet(pk)
        and not make_ups.filter(lesson=pk).exists()
    ]
    Lesson.objects.filter(pk__in=idle).update(is_withdrawn=True)


def outset_on(stored: Plans, lesson: int, recording: Recording, monday: date) -> Outset:
    return stored.outset(lesson, recording.now, instant(monday, 0, stored.zone))


def places_of(lesson: int, meetings: Iterable[Occurrence]) -> list[Place]:
    return [Place(lesson, each.room, each.key) for each in meetings if each.room]


def best_free_room(
    stored: Plans, lesson: Lesson, outset: Outset, favourites: list[int | None]
) -> Classroom | None:
    live = [each for each in outset.ahead(stored.of[lesson.pk]) if not each.is_cancelled]
    meetings = [each for each in live if not keeps_its_room(each)] or live
    rooms = list(listed_rooms().exclude(pk__in=lesson.term.rooms_left_out.all()).order_by("pk"))
    tried = (Place(lesson.pk, room.pk, each.key) for room in rooms for each in meetings)
    unfit, rank = {each.room for each in objections_on(tried)}, rankings([lesson.pk])[lesson.pk]
    offers = free_among(
        sorted(
            (room for room in rooms if room.pk not in unfit),
            key=lambda room: (room.pk not in favourites, rank(room)),
        ),
        [each.times(stored.zone) for each in meetings],
        set(lesson.reservations.exclude(meeting=None).values_list("pk", flat=True)),
    )
    return offers[0].room if offers and meetings else None


def _cancelled_as(joint: Occurrence, lesson: int, plan: Plan) -> Departure:
    """If an event was the cause, it is this one's too."""
    own = plan.departures.get(joint.key, NO_DEPARTURE)
    cause = Displacement.objects.filter(pk=joint.departure.displacement or 0).first()
    if not cause or own.kind == Kind.CANCELLED:
        return cancelled(own)
    place = Booking(own.room or cause.classroom_id, cause.start_time, cause.end_time)
    former = own._replace(kind=Kind.MOVED)
    noted = note_displacement(cause.event_id, (lesson, joint.key), place, former)
    return cancelled(own)._replace(displacement=noted)


def resume(
    recording: Recording,
    homes: Mapping[Lesson, date],
    called_off: Mapping[Lesson, list[Occurrence]],
    *,
    may_choose: bool,
) -> None:
    """Each from its Monday, in its old room if that is free, or else in the best that is."""
    retire_if_always_away(recording, [each.pk for each in homes])
    stored, homeless = stored_plans([each.pk for each in homes]), []
    for home, monday in homes.items():
        plan, outset = stored.of[home.pk], outset_on(stored, home.pk, recording, monday)
        changes = {
            each.key: _cancelled_as(each, home.pk, plan) for each in called_off.get(home, ())
        }
        plan = with_departures(plan, changes)
        if _needs_another_room(home.pk, plan, outset, may_choose=may_choose):
            homeless.append((home, plan, outset))  # It waits, so as not to take another's old room.
        else:
            settle(recording, stored, {home.pk: Proposal(plan)}, skip_conflicts=True)
    for home, plan, outset in homeless:
        proposal = Proposal(plan)
        if room := best_free_room(replace(stored, of={home.pk: plan}), home, outset, []):
            proposal = series_changed(plan, outset, {"room": room.pk})
            Lesson.objects.filter(pk=home.pk).exclude(pinned_room=None).update(pinned_room=room)
        settle(recording, stored, {home.pk: proposal}, skip_conflicts=True)


def _needs_another_room(lesson: int, plan: Plan, outset: Outset, *, may_choose: bool) -> bool:
    live = [each for each in outset.ahead(plan) if not each.is_cancelled]
    following = [each for each in live if not (each.departure.room or each.stretch.is_online)]
    wanted = [Booking(each.room, *each.times(outset.zone)) for each in following if each.room]
    own = set(Reservation.objects.filter(lesson=lesson).values_list("pk", flat=True))
    return bool(
        (may_choose and any(not each.stretch.room for each in following))
        or Diary.around(wanted, own).clashes(wanted)
        or objections_on(places_of(lesson, following))
    )
