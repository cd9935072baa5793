"""Classes that come to share a lesson, or stop sharing it."""

from datetime import date
from itertools import filterfalse

from django.core.exceptions import ValidationError
from django.db.models import F, Q
from django.utils import formats
from django.utils.translation import gettext as _

from timetabling.dates import monday_of
from timetabling.models import (
    Change,
    ClassGroup,
    Lesson,
    Reservation,
    Visit,
)
from timetabling.operations import visits
from timetabling.operations.lesson_dates import begin, require_open_rooms
from timetabling.operations.recording import Recording, operation
from timetabling.operations.refusals import RoomUnsuitable
from timetabling.operations.resuming import (
    best_free_room,
    outset_on,
    places_of,
    resume,
    retire_if_always_away,
)
from timetabling.operations.series import rebook
from timetabling.operations.settling import settle
from timetabling.operations.visits import copies_of as copies_of
from timetabling.permissions import Actor
from timetabling.plans import Occurrence
from timetabling.queries.company import Company
from timetabling.queries.fit import objections_on, place_of
from timetabling.queries.plans import stored_plans
from timetabling.replanning import (
    keeps_its_room,
    series_changed,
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
    _require_none_held(recording, list(stored.of), monday)
    weeks = frozenset.intersection(*(visits.weeks_of(p, calendar) for p in stored.of.values()))
    is_shared = any(
        each.key >= monday and calendar.week_of(each.key) in weeks
        for each in stored.meetings(host.pk)
    )
    if not (is_shared or (weeks and host.day is None and guest.day is None)):
        raise ValidationError(_("These lessons have no week in common from then on."))
    visits.come(host, guest, monday, weeks)
    retire_if_always_away(recording, [guest.pk])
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


def _require_none_held(recording: Recording, lessons: list[int], monday: date) -> None:
    """A later week's meeting may have been brought forward, and its classes are in the past."""
    held = Reservation.objects.filter(lesson__in=lessons, start_time__lt=recording.now)
    if (early := held.filter(meeting__gte=monday).order_by("meeting").last()) and early.meeting:
        sentence = _(
            "The meeting of the week of %(date)s has been held early. Choose a later week."
        )
        raise ValidationError(sentence % {"date": formats.date_format(monday_of(early.meeting))})


def _seat_all(
    recording: Recording, host: Lesson, guest: Lesson, monday: date, favourites: list[int | None]
) -> None:
    stored, company = stored_plans([host.pk]), Company([host.pk])
    outset, guests = outset_on(stored, host.pk, recording, monday), {g.pk for g in guest.groups}

    def shared() -> list[Occurrence]:
        meetings = stored.meetings(host.pk)
        together = (m for m in meetings if guests & {*company.groups_at(host.pk, m.key)})
        return [each for each in together if each.start(stored.zone) >= recording.now]

    if objections_on(places_of(host.pk, filterfalse(keeps_its_room, shared()))):
        if not (room := best_free_room(stored, host, outset, favourites)):
            raise ValidationError(_("No free room suits these classes together."))
        Lesson.objects.filter(pk=host.pk).exclude(pinned_room=None).update(pinned_room=room)
        proposal = series_changed(stored.of[host.pk], outset, {"room": room.pk})
        settle(recording, stored, {host.pk: proposal})
    make_ups = host.reservations.filter(meeting=None, start_time__gte=outset.since)
    extras = (place_of(host.pk, None, r.classroom_id, r.start_time, stored.zone) for r in make_ups)
    starts = {each.key: each.date for each in shared()}
    for place, rule in sorted(objections_on([*places_of(host.pk, shared()), *extras]).items()):
        day = place.day if place.is_make_up else starts[place.day]
        cause = RoomUnsuitable(rule, place.lesson, place.room).messages[0]
        sentence = _("It has that room on %(date)s, so move that date first.")
        raise ValidationError(
            f"{cause} {sentence % {'date': formats.date_format(day)}}", code="room_allowed"
        )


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
    _require_none_held(recording, concerned, monday)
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
    recording: Recording,
    lesson: Lesson,
    group: ClassGroup,
    since: date | None = None,
    *,
    may_choose: bool = True,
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
    lost = {
        home: [
            meeting
            for meeting, there in called_off.items()
            if there is None or any(each.pk in there for each in home.groups)
        ]
        for home in homes
    }
    had_a_room = any(each.room for each in joint)
    resume(recording, dict.fromkeys(homes, monday), lost, may_choose=may_choose and had_a_room)
    return homes
