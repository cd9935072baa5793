"""Changes to a plan, each of which gives a new plan. `operations.settling` stores them."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Any

from timetabling.dates import Calendar, monday_of
from timetabling.plans import (
    NO_DEPARTURE,
    Cause,
    Departure,
    Hours,
    Kind,
    Occurrence,
    Plan,
    Stretch,
    from_moment,
    meetings_of,
)

_DAWN = datetime(1900, 1, 1, tzinfo=UTC)  # Restoring an export sets the clock back to year 1.
FACETS = ("day", "hours", "room", "is_online")
Stretches = tuple[Stretch, ...]
Values = Mapping[str, Any]
"""For some of a stretch's facets."""


@dataclass(frozen=True, slots=True)
class Outset:
    """Where a change begins. It alters no meeting that starts earlier."""

    calendar: Calendar
    zone: tzinfo
    now: datetime
    since: datetime
    has_begun: Callable[[date], bool] = lambda key: False
    """A meeting stays held even if the calendar has dropped it since, which no plan shows."""

    @property
    def day(self) -> date:
        return max(self.since, _DAWN).astimezone(self.zone).date()

    def is_ahead(self, meeting: Occurrence) -> bool:
        return meeting.start(self.zone) >= self.since

    def ahead(self, plan: Plan) -> list[Occurrence]:
        return from_moment(meetings_of(plan, self.calendar), self.since, self.zone)

    def behind(self, plan: Plan) -> list[tuple[date, date, Hours, int | None, bool]]:
        opens = plan.first_date or self.calendar.first_date
        if self.day < opens and not plan.departures:
            return []
        return [
            (each.key, each.date, each.hours, each.room, each.stretch.is_online)
            for each in meetings_of(plan, self.calendar)
            if not self.is_ahead(each)
        ]


@dataclass
class Proposal:
    plan: Plan
    fallbacks: dict[date, Departure | None] = field(default_factory=dict)
    """Meetings that do not refuse the change if their room is taken, each with what it tries
    next. With None, or if that is taken too, it lacks a room."""
    may_stay: bool = False
    """A meeting that cannot change rooms then tries its own, once all have had their turn."""
    may_stay_at_a_new_time: bool = False
    lapses_if_all_stay: bool = False


def painted(stretches: Stretches, first: date, until: date, values: Values) -> Stretches:
    """With these values from one date until another."""
    plan, pieces = Plan(stretches), []
    for since in sorted({first, until, *(each.since for each in stretches)} - {date.max}):
        piece = plan.stretch_on(since)._replace(since=since)
        pieces.append(piece._replace(**values) if first <= since < until else piece)
    return merged(pieces)


def merged(pieces: Iterable[Stretch]) -> Stretches:
    stretches: list[Stretch] = []
    for piece in pieces:
        if piece.room and (piece.is_online or piece.day is None):
            piece = piece._replace(room=None)
        if not stretches or stretches[-1][1:] != piece[1:]:
            stretches.append(piece)
    return tuple(stretches)


def first_day(plan: Plan, outset: Outset, changed_from: Callable[[date], Stretches]) -> date:
    """The earliest date from which a change leaves alone whatever comes before its outset."""
    first, monday = outset.day, monday_of(outset.day)
    later, behind = first + timedelta(1), outset.behind(plan)
    day = Plan(changed_from(monday)).stretch_on(monday).day
    if day != plan.stretch_on(monday).day:
        first, later = monday, monday + timedelta(7)
        has_gone_by = day is not None and monday + timedelta(day) < outset.day
        is_under_way = (plan.first_date or outset.calendar.first_date) < later
        if (has_gone_by and is_under_way) or outset.has_begun(monday):
            return later
    if outset.behind(replace(plan, stretches=changed_from(first))) != behind:
        return later
    is_from_the_start = outset.since == outset.now and not behind
    if is_from_the_start and not outset.behind(replace(plan, stretches=changed_from(date.min))):
        return date.min
    return first


def series_changed(
    plan: Plan,
    outset: Outset,
    values: Values,
    *,
    keeps_later_changes: bool = False,
    around_taken_dates: bool = False,
) -> Proposal:
    """A new day, hours or room from the outset on."""

    def ends(first: date) -> dict[str, date]:
        if not keeps_later_changes:
            return dict.fromkeys(values, date.max)
        concerned = (each.date for each in outset.ahead(plan) if not each.is_cancelled)
        after = next((day for day in concerned if day >= first), max(first, outset.day))
        return {name: _next_change(plan, name, after) for name in values}

    def changed_from(first: date) -> Stretches:
        stretches, until = plan.stretches, ends(first)
        for name in filter(values.__contains__, ("is_online", "day", "hours", "room")):
            stretches = painted(stretches, first, until[name], {name: values[name]})
        return stretches

    first = first_day(plan, outset, changed_from)
    proposal = Proposal(replace(plan, stretches=changed_from(first)))
    if plan.departures:
        _carry_departures(plan, proposal, outset, first, ends(first).get("room", first))
    if around_taken_dates:
        were = {each.key: each for each in outset.ahead(plan)}
        for meeting in outset.ahead(proposal.plan):
            was = were.get(meeting.key)
            proposal.fallbacks.setdefault(meeting.key, was and staying(was, meeting, proposal.plan))
    return proposal


def _next_change(plan: Plan, facet: str, after: date) -> date:
    present = getattr(plan.stretch_on(after), facet)
    later = (each for each in plan.stretches if each.since > after)
    return next((each.since for each in later if getattr(each, facet) != present), date.max)


def keeps_its_room(meeting: Occurrence) -> bool:
    """When its series takes another."""
    departure = meeting.departure
    return bool(meeting.room and departure.room and departure.cause == Cause.HAND)


def _carry_departures(
    old: Plan, proposal: Proposal, outset: Outset, first: date, room_until: date
) -> None:
    """What becomes of the departures when the series changes, with a new room until some date."""
    plan = proposal.plan
    were = {each.key: each for each in meetings_of(old, outset.calendar)}
    meetings = {each.key: each for each in meetings_of(plan, outset.calendar)}
    rehoused = [
        each
        for each in meetings.values()
        if first <= each.date < room_until and outset.is_ahead(each) and not each.is_cancelled
    ]
    takes_all = all(map(keeps_its_room, rehoused))
    departures = dict(plan.departures)
    for key, departure in plan.departures.items():
        was, meeting = were.get(key), meetings.get(key)
        day = meeting.date if meeting else plan.nominal_date(key)
        if day < first or (meeting and not outset.is_ahead(meeting)):
            continue
        has_new_room = day < room_until
        has_new_time = bool(meeting and (not was or was[1:3] != meeting[1:3]))
        is_skipped = departure.kind == Kind.SKIPPED
        if has_new_room and (takes_all or is_skipped or departure.cause != Cause.HAND):
            departure = departure._replace(room=None, kind=_unkept(departure.kind))
        if is_skipped and (has_new_room or has_new_time):
            proposal.fallbacks[key] = None
            departure = departure._replace(kind=Kind.MOVED)
        elif departure.room:
            proposal.fallbacks[key] = None
        elif has_new_room and departure.hours and was:
            cause = was.departure.cause if was.departure.room else Cause.TAKEN
            kept = departure._replace(room=was.room, cause=cause)
            proposal.fallbacks[key] = kept if was.room else None
        departures[key] = tidied(departure, plan, meeting.usual_date if meeting else None, day)
    proposal.plan = with_departures(plan, departures)


def _unkept(kind: Kind) -> Kind:
    return Kind.MOVED if kind == Kind.KEPT else kind


def tidied(departure: Departure, plan: Plan, usual_date: date | None, day: date) -> Departure:
    """Without what it shares with its stretch. `day` is the date on which it falls."""
    if departure.kind == Kind.KEPT:
        return departure
    stretch, own_date = plan.stretch_on(day), None if day == usual_date else departure.date
    room = None if departure.room == stretch.room else departure.room
    hours = None if departure.hours == stretch.hours and not own_date else departure.hours
    is_in_its_room = departure.kind == Kind.MOVED and not room
    if is_in_its_room:
        return Departure(Kind.MOVED, None, hours, own_date)
    return departure._replace(room=room, hours=hours, date=own_date)


def placed(
    meeting: Occurrence, plan: Plan, day: date, hours: Hours, room: int | None, cause: Cause
) -> Departure:
    """The least that puts a meeting there. With no room, it has its stretch's."""
    is_staying = (day, hours) == (meeting.date, meeting.hours)
    own_date = meeting.departure.date if day == meeting.date else day
    is_kept = is_staying and meeting.departure.kind == Kind.KEPT
    departure = Departure(Kind.KEPT if is_kept else Kind.MOVED, room, hours, own_date, cause)
    return tidied(departure, plan, meeting.usual_date, day)


def staying(was: Occurrence, meeting: Occurrence, plan: Plan) -> Departure | None:
    """What keeps a meeting of the new plan as it was in the old, if it had a room."""
    if not was.room:
        return None
    cause = was.departure.cause if was.departure.room else Cause.TAKEN
    return placed(meeting, plan, was.date, was.hours, was.room, cause)


def without_a_room(departure: Departure, cause: Cause) -> Departure:
    if departure.kind == Kind.KEPT:
        return departure._replace(room=None)
    return departure._replace(kind=Kind.SKIPPED, cause=departure.cause if departure.room else cause)


def cancelled(departure: Departure) -> Departure:
    return departure._replace(kind=Kind.CANCELLED, displacement=None)


def with_departures(plan: Plan, changes: Mapping[date, Departure]) -> Plan:
    departures = {**plan.departures, **changes}
    return replace(plan, departures={k: v for k, v in departures.items() if not v.is_empty})


def without_departures(plan: Plan, keys: Collection[date]) -> Plan:
    return with_departures(plan, dict.fromkeys(keys, NO_DEPARTURE))
