"""Moving lessons: one, a swap, or a chain. All the moves of one call happen or none does."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta, tzinfo
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.utils.translation import gettext as _

from accounts.models import Department, User
from timetabling.dates import Times, end_minutes, instant, interval, minutes, monday_of
from timetabling.models import Change, Classroom, Lesson, Reservation, RoomLoan
from timetabling.models.violations import violation
from timetabling.operations.recording import Recording, operation
from timetabling.operations.refusals import require_fit, require_fit_on
from timetabling.operations.resuming import follow_weeks
from timetabling.operations.settling import settle
from timetabling.operations.single_dates import lift, place
from timetabling.permissions import Actor, is_central, manages_lesson, manages_room
from timetabling.plans import NO_DEPARTURE, Cause, Departure, Plan, meetings_of, on_the_clock
from timetabling.queries.borrowed import borrowed_in
from timetabling.queries.diary import Booking
from timetabling.queries.fit import place_of
from timetabling.queries.meetings import Meeting
from timetabling.queries.plans import stored_plans
from timetabling.queries.rooms import is_open_to
from timetabling.queries.scope import Dates, affected_by_a_move, meetings_ahead, why_none_ahead
from timetabling.replanning import (
    Outset,
    Proposal,
    placed,
    series_changed,
    staying,
    with_departures,
)


@dataclass(frozen=True)
class Move:
    """What is left as None stays as it is."""

    lesson: int
    room: int | None = None
    day: int | None = None
    start: time | None = None
    end: time | None = None
    to_date: date | None = None
    """For a single date, which may go to any other."""
    around_taken_dates: bool = False
    """On dates when the room is taken, stay put instead of refusing."""
    keeps_later_changes: bool = False
    """Stop where a change of the same thing already waits, instead of replacing it."""

    def __post_init__(self) -> None:
        if (self.start is None) != (self.end is None):
            raise ValidationError({"end": _("Give both the start and the end, or neither.")})
        if self.start and self.end and end_minutes(self.end) <= minutes(self.start):
            raise ValidationError({"end": _("The end must be after the start.")})

    def times_for(self, meeting: Meeting, zone: tzinfo, *, of_series: bool = False) -> Times:
        start, end = meeting.start.astimezone(zone), meeting.end.astimezone(zone)
        own = meeting.planned.departure if meeting.planned and of_series else NO_DEPARTURE
        if own.date:
            return meeting.start, meeting.end
        day = self.to_date or start.date()
        if self.day is not None and not self.to_date:
            day = monday_of(day) + timedelta(self.day)
        span = minutes(self.start or start.time()), end_minutes(self.end or end.time())
        return interval(day, *(own.hours or span), zone)

    def facets(self) -> dict[str, Any]:
        """What it changes in a stretch."""
        hours = (minutes(self.start), end_minutes(self.end)) if self.start and self.end else None
        values = {"room": self.room, "day": self.day, "hours": hours}
        return {name: value for name, value in values.items() if value is not None}


class NeedsConsent(PermissionDenied):
    """Somebody else must agree. `requests.ask_to_move` asks them."""


@operation
def move_lessons(
    actor: Actor, moves: Sequence[Move], dates: Dates, *, agreed_by: User | None = None
) -> Recording:
    """`agreed_by` adds a second person's authority, from a request that they made."""
    recording = apply_moves(Recording(actor, Change.Verb.MOVE), moves, dates, agreed_by)
    left = {each.before.room for each in recording.effects if each.before}
    if len(moves) == 2 and left and {move.room for move in moves} == left:
        recording.verb = Change.Verb.SWAP
    return recording.finish()


def swap_moves(one: Lesson, other: Lesson, dates: Dates) -> list[Move]:
    """Each takes the room that the other has on most of its dates in scope."""
    ahead, rooms = meetings_ahead([one.pk, other.pk], dates), []
    for lesson in (one, other):
        meetings = affected_by_a_move(ahead[lesson.pk], dates)
        if not (held := Counter(meeting.room.id for meeting in meetings if meeting.room)):
            raise ValidationError(
                _("%(lesson)s has no room to swap then.") % {"lesson": lesson.label}
            )
        rooms.append(held.most_common(1)[0][0])
    if rooms[0] == rooms[1]:
        raise ValidationError(_("These lessons are in the same room."))
    return [Move(one.pk, rooms[1]), Move(other.pk, rooms[0])]


def apply_moves(
    recording: Recording, moves: Sequence[Move], dates: Dates, agreed_by: User | None = None
) -> Recording:
    parties = [recording.actor, *filter(None, [agreed_by])]
    ids = [move.lesson for move in moves]
    recording.watch(Lesson, ids)
    lessons = Lesson.objects.named().wanting_a_room().in_bulk(ids)
    if len(lessons) != len(moves):
        raise ValidationError(_("A lesson here is online, withdrawn or gone, so it cannot move."))
    for lesson in lessons.values():
        if not any(manages_lesson(party, lesson) for party in parties):
            raise NeedsConsent(
                _("%(lesson)s belongs to another department.") % {"lesson": lesson.label}
            )
    ahead, stored, proposals = meetings_ahead(ids, dates), stored_plans(ids), {}
    since = instant(dates.first, 0, stored.zone) if dates.first else None
    extras: list[tuple[Booking | None, Reservation]] = []
    for move in moves:
        pk = move.lesson
        mover = _Mover(
            recording,
            lessons[pk],
            move,
            affected_by_a_move(ahead[pk], dates),
            stored.of[pk],
            stored.outset(pk, recording.now, since),
        )
        if not mover.meetings and not (dates.is_series and mover.lesson.day is None):
            raise ValidationError(why_none_ahead(mover.lesson, dates))
        mover.secure_rooms(parties)
        proposals[pk] = mover.move_series() if dates.is_series else mover.move_dates(extras)
    settle(recording, stored, proposals)
    place(recording, extras)
    _require_consent(recording, lessons, parties)
    if dates.is_series:  # A later weekday can fall after a lesson's last date.
        follow_weeks(recording, [move.lesson for move in moves if move.day is not None])
    return recording


def _require_consent(
    recording: Recording, lessons: dict[int, Lesson], parties: list[Actor]
) -> None:
    """For whatever was booked in the end, such as a borrowed date that follows a new day."""
    if any(map(is_central, parties)):
        return
    for room, department in borrowed_in(e for e in recording.effects if e.lesson in lessons):
        _require_its_owner(room, department, parties)


def _require_its_owner(room: Classroom, department: Department, parties: list[Actor]) -> None:
    if not any(manages_room(party, room) for party in parties):
        names = {"room": room, "department": department}
        raise NeedsConsent(_("%(room)s is not open to %(department)s.") % names)


@dataclass
class _Mover:
    recording: Recording
    lesson: Lesson
    move: Move
    meetings: list[Meeting]
    plan: Plan
    outset: Outset

    def secure_rooms(self, parties: list[Actor]) -> None:
        """A room that is not open to the department takes its owner's consent, every time."""
        held = {meeting.room.id for meeting in self.meetings if meeting.room}
        retried = {
            each.planned.departure.room or each.planned.stretch.room or 0
            for each in self.meetings
            if each.planned and not each.room
        }
        wanted = [self.move.room] if self.move.room else held | retried
        for room in Classroom.objects.filter(pk__in=wanted):
            if not is_open_to(room, self.lesson.department):
                _require_its_owner(room, self.lesson.department, parties)
                RoomLoan.objects.get_or_create(lesson=self.lesson, classroom=room)
        if self.move.room and {self.move.room} != held:
            if not Classroom.objects.filter(pk=self.move.room).exists():
                raise ValidationError({"room": _("There is no such room.")})
            if not self.meetings:
                require_fit([(self.lesson.pk, self.move.room)])
            require_fit_on(
                place_of(self.lesson.pk, each.key, self.move.room, each.start, self.outset.zone)
                for each in self.meetings
                if not (each.room and each.room.id == self.move.room)
            )

    def move_series(self) -> Proposal:
        lesson, move = self.lesson, self.move
        if move.to_date:
            raise ValidationError({"to_date": _("Only a single date can move to another date.")})
        if lesson.day is None and not {"day", "hours"} <= move.facets().keys():
            raise violation("lesson_time" if move.facets().keys() - {"room"} else "lesson_room")
        proposal = series_changed(
            self.plan,
            self.outset,
            move.facets(),
            keeps_later_changes=move.keeps_later_changes,
            around_taken_dates=move.around_taken_dates,
        )
        if move.room and lesson.pinned_room_id:  # A pin follows its lesson.
            Lesson.objects.filter(pk=lesson.pk).update(pinned_room=proposal.plan.stretches[-1].room)
        return proposal

    def move_dates(self, extras: list[tuple[Booking | None, Reservation]]) -> Proposal:
        """Adds the make-up lessons that it has lifted to `extras`."""
        move, zone = self.move, self.outset.zone
        if move.to_date and len(self.meetings) > 1:
            raise ValidationError({"to_date": _("Only a single date can move to another date.")})
        if move.to_date and not self.outset.calendar.is_near(move.to_date):
            raise ValidationError({"to_date": _("This is more than a year away from the term.")})
        changes, fallbacks = {}, dict[date, Departure | None]()
        for meeting in self.meetings:
            times = move.times_for(meeting, zone)
            room = move.room or (meeting.room.id if meeting.room else None)
            if times[0] < self.recording.now:
                raise ValidationError(_("That time has already passed."))
            if not meeting.key:
                extra = Reservation.objects.get(pk=meeting.reservation or 0)
                extras.append((lift(self.recording, extra), extra))
                extra.classroom_id, (extra.start_time, extra.end_time) = room or 0, times
            elif (was := meeting.planned) and (room, times) != (was.room, was.times(zone)):
                carried = was.departure.cause if was.departure.room else Cause.TAKEN
                cause = Cause.HAND if move.room else carried
                day, hours = on_the_clock(times, zone)
                wish = room or was.departure.room
                changes[was.key] = placed(was, self.plan, day, hours, wish, cause)
                if move.around_taken_dates or not room:
                    fallbacks[was.key] = staying(was, was, self.plan)
        plan = with_departures(self.plan, changes)
        if changes.keys() - {each.key for each in meetings_of(plan, self.outset.calendar)}:
            raise ValidationError(
                _("That is outside the lesson's dates. Add a make-up lesson instead.")
            )
        return Proposal(plan, fallbacks)
