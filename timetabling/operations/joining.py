"""Classes that come to share a lesson, or stop sharing it."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date
from itertools import filterfalse

from django.core.exceptions import ValidationError
from django.db.models import F, Q
from django.utils import formats
from django.utils.translation import gettext as _

from timetabling.dates import LONGEST_TERM, Calendar, instant
from timetabling.models import (
    Change,
    ClassGroup,
    Classroom,
    Displacement,
    Lesson,
    Reservation,
    Visit,
)
from timetabling.operations import visits
from timetabling.operations.lesson_dates import begin, require_open_rooms
from timetabling.operations.plan_rows import note_displacement
from timetabling.operations.recording import Recording, operation
from timetabling.operations.refusals import require_fit_on
from timetabling.operations.series import rebook
from timetabling.operations.settling import settle
from timetabling.operations.visits import copies_of as copies_of
from timetabling.permissions import Actor
from timetabling.plans import NO_DEPARTURE, Departure, Kind, Occurrence, Plan
from timetabling.queries.company import Company
from timetabling.queries.diary import Booking, Diary
from timetabling.queries.fit import Place, objections_on, place_of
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


@operation
def join_lessons(actor: Actor, host: Lesson, guest: Lesson, since: date | None = None) -> Recording:
    """The guest's classes come to the host in the weeks that both have, in a room for them all."""
    recording = begin(actor, Change.Verb.JOIN, host, guest)
    if host.term_id != guest.term_id or host.is_withdrawn or guest.is_withdrawn:
        raise ValidationError(_("Only current lessons of one term can be joined."))
    if set(host.groups) & set(guest.groups):
        raise ValidationError(_("A class cannot be joined with itself."))
    stored = stored_plans([host.pk, guest.pk])
    monday, calendar = visits.first_week(recording, stored.of, since), stored.calendars[host.pk]
    still_there = Q(lesson=guest) | Q(lesson=host, group__in=guest.groups)
    _require_no_split_to_come(still_there | Q(own_lesson__in=[host, guest]), monday)
    weeks = frozenset.intersection(*(visits.weeks_of(p, calendar) for p in stored.of.values()))
    is_shared = any(
        each.key >= monday and calendar.week_of(each.key) in weeks
        for each in stored.meetings(host.pk)
    )
    if not (is_shared or (weeks and host.day is None and guest.day is None)):
        raise ValidationError(_("These lessons have no week in common from then on."))
    visits.come(host, guest, monday, weeks)
    _retire_if_always_away(recording, [guest.pk])
    rebook(recording, [guest.pk])
    favourites = [stretch.room for stretch in stored.of[guest.pk].stretches]
    _seat_all(recording, host, guest, monday, favourites)
    require_open_rooms(recording)
    return recording.finish()


def _require_no_split_to_come(among: Q, monday: date) -> None:
    """Until then, a class would be in two lessons in one week, or in none."""
    ending = Visit.objects.filter(among, until__gt=monday).exclude(since=F("until"))
    if (visit := ending.order_by("until").last()) and visit.until:
        sentence = _("%(group)s leaves %(lesson)s on %(date)s. Choose that date or a later one.")
        names = {"group": visit.group, "lesson": visit.lesson.label}
        raise ValidationError(sentence % (names | {"date": formats.date_format(visit.until)}))


def _retire_if_always_away(recording: Recording, lessons: Collection[int]) -> None:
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


def _from(stored: Plans, lesson: int, recording: Recording, monday: date) -> Outset:
    return stored.outset(lesson, recording.now, instant(monday, 0, stored.zone))


def _places(lesson: int, meetings: Iterable[Occurrence]) -> list[Place]:
    return [Place(lesson, each.room, each.key) for each in meetings if each.room]


def _seat_all(
    recording: Recording, host: Lesson, guest: Lesson, monday: date, favourites: list[int | None]
) -> None:
    stored, company = stored_plans([host.pk]), Company([host.pk])
    outset, guests = _from(stored, host.pk, recording, monday), {g.pk for g in guest.groups}

    def shared() -> list[Occurrence]:
        meetings = stored.meetings(host.pk)
        together = (m for m in meetings if guests & {*company.groups_at(host.pk, m.key)})
        return [each for each in together if each.start(stored.zone) >= recording.now]

    if objections_on(_places(host.pk, filterfalse(keeps_its_room, shared()))):
        if not (room := _best_free_room(stored, host, outset, favourites)):
            raise ValidationError(_("No free room suits these classes together."))
        Lesson.objects.filter(pk=host.pk).exclude(pinned_room=None).update(pinned_room=room)
        proposal = series_changed(stored.of[host.pk], outset, {"room": room.pk})
        settle(recording, stored, {host.pk: proposal})
    make_ups = host.reservations.filter(meeting=None, start_time__gte=outset.since)
    extras = (place_of(host.pk, None, r.classroom_id, r.start_time, stored.zone) for r in make_ups)
    require_fit_on([*_places(host.pk, shared()), *extras])


def _best_free_room(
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


@operation
def split_lesson(
    actor: Actor, lesson: Lesson, group: ClassGroup, since: date | None = None
) -> Recording:
    """The class goes back to its own lesson, or gets one at the same time."""
    recording = begin(actor, Change.Verb.SPLIT, lesson)
    if group not in lesson.groups or len(lesson.groups) < 2 or lesson.is_withdrawn:
        raise ValidationError(_("That class does not share this lesson with another."))
    concerned, groups = _parted(lesson, group)
    monday = visits.first_week(recording, concerned, since)
    _require_no_split_to_come(Q(lesson__in=concerned, group__in=groups), monday)
    leave(recording, lesson, group, since)
    return recording.finish()


def _parted(lesson: Lesson, group: ClassGroup) -> tuple[list[int], list[int]]:
    """The lesson with those that classes go back to if this one leaves it, and those classes."""
    stays = lesson.visits.filter(until=None).exclude(own_lesson=None)
    if lesson.attendance.exclude(group__in=stays.values("group")).exclude(group=group).exists():
        stays = stays.filter(group=group)
    homes = dict(stays.values_list("group", "own_lesson"))
    return [lesson.pk, *homes.values()], [group.pk, *homes]


def leave(
    recording: Recording, lesson: Lesson, group: ClassGroup, since: date | None = None
) -> list[Lesson]:
    """Split within another operation. Returns the lessons that classes have gone to."""
    monday = visits.first_week(recording, _parted(lesson, group)[0], since)
    joint, company = stored_plans([lesson.pk]).meetings(lesson.pk), Company([lesson.pk])
    called_off = {
        each: company.groups_at(lesson.pk, each.key) if lesson.pk in company else None
        for each in joint
        if each.is_cancelled and each.key >= monday
    }
    homes = visits.go(recording, lesson, group, monday)
    _retire_if_always_away(recording, [each.pk for each in homes])
    for home in homes:
        ours = {each.pk for each in home.groups}
        lost = [each for each, there in called_off.items() if there is None or ours & set(there)]
        _resume(recording, home, monday, lost, may_choose=any(each.room for each in joint))
    return homes


def release_guests(recording: Recording, hosts: Collection[int]) -> None:
    """After these lessons were withdrawn or lost weeks: their guests meet on their own in those."""
    stays = Visit.objects.filter(lesson__among=hosts, until=None).exclude(own_lesson=None)
    homes = {}
    for visit in stays.select_related("lesson", "group", "own_lesson").order_by("pk"):
        host, own = visit.lesson, visit.own_lesson
        assert own, "The others are excluded."
        stored = stored_plans([host.pk])
        plan, calendar = replace(stored.of[host.pk], absences=()), stored.calendars[host.pk]
        monday = visits.first_week(recording, [host.pk, own.pk], None)
        had = visits.weeks_from(visit, monday, calendar)
        held = frozenset[int]() if plan.is_withdrawn else visits.weeks_of(plan, calendar)
        # In the weeks when the host is itself a guest, the class is at that other lesson.
        onward = host.absences.filter(group=visit.group, until=None)
        left = had & held.union(*(visits.weeks_from(each, monday, calendar) for each in onward))
        if left != had:
            recording.watch(Lesson, [host.pk, own.pk])
            homes[own] = monday
            if left:
                visits.narrow(visit, monday, left)
                Lesson.objects.filter(pk=own.pk).update(is_withdrawn=False)
            else:
                visits.go_home(recording, host, visit.group, monday)
    _retire_if_always_away(recording, [each.pk for each in homes])
    for home, monday in homes.items():
        _resume(recording, home, monday, [], may_choose=False)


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


def _resume(
    recording: Recording,
    home: Lesson,
    monday: date,
    called_off: list[Occurrence],
    *,
    may_choose: bool,
) -> None:
    """In its old room if that is free, or else in the best that is."""
    stored = stored_plans([lesson := home.pk])
    plan, outset = stored.of[lesson], _from(stored, lesson, recording, monday)
    changes = {each.key: _cancelled_as(each, lesson, plan) for each in called_off}
    proposal = Proposal(plan := with_departures(plan, changes))
    live = [each for each in outset.ahead(plan) if not each.is_cancelled]
    following = [each for each in live if not (each.departure.room or each.stretch.is_online)]
    wanted = [Booking(each.room, *each.times(stored.zone)) for each in following if each.room]
    own = set(Reservation.objects.filter(lesson=lesson).values_list("pk", flat=True))
    is_homeless = (
        (may_choose and any(not each.stretch.room for each in following))
        or Diary.around(wanted, own).clashes(wanted)
        or objections_on(_places(lesson, following))
    )
    trial = replace(stored, of={lesson: plan})
    if is_homeless and (room := _best_free_room(trial, home, outset, [])):
        proposal = series_changed(plan, outset, {"room": room.pk})
        Lesson.objects.filter(pk=lesson).exclude(pinned_room=None).update(pinned_room=room)
    settle(recording, stored, {lesson: proposal}, skip_conflicts=True)
