"""Which of a lesson's dates a run decides on, and what giving them a room does to its plan."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from timetabling.overviews import Overview
from timetabling.plans import Cause, Departure, Hours, Occurrence, Stretch, from_moment
from timetabling.replanning import (
    Outset,
    Proposal,
    Stretches,
    first_day,
    merged,
    painted,
    placed,
    series_changed,
    tidied,
    with_departures,
    without_a_room,
)

Time = tuple[int | None, Hours]
RoomsByTime = Mapping[Time | date, int | None]
"""The room of each part: under its time, or if it is set apart under each of its meetings' keys."""


class Part(NamedTuple):
    """Meetings of a lesson at one time of the week, which a run gives one room."""

    time: Time
    meetings: list[Occurrence]
    room: int | None
    """The one that most of them have now."""
    share: float
    is_apart: bool = False
    """Most meetings at its time are in an earlier part, and now have another room, or none."""


class Kept(NamedTuple):
    """Which of a lesson's dates a run leaves where they are."""

    usual: int | None
    """The room that prevails. Dates in it are the run's, even those that have it as their own."""
    rooms: Collection[int] = ()
    """Dates in these stay, as do those with any other room of their own."""


def concerned(overview: Overview, kept: Kept | None = None) -> list[Occurrence]:
    """The remaining meetings that take the run's room."""
    (room, others), doubled = kept or (overview.prevailing.room, ()), _doubled(overview)
    return [
        each
        for each in overview.remaining
        if not (each.stretch.is_online or each.key in doubled)
        and (each.room in (room, None) or not (each.departure.room or each.room in others))
    ]


def _doubled(overview: Overview) -> set[date]:
    """The keys of roomless meetings that overlap another. A lesson is in one room at a time."""
    if not overview.plan.departures:
        return set()
    housed, found = list[Occurrence](), set()
    for each in sorted(overview.remaining, key=lambda each: not each.room):
        start, end = each.hours
        if any(m.date == each.date and m.hours[0] < end and start < m.hours[1] for m in housed):
            found.add(each.key)
        else:
            housed.append(each)
    return found


def staying(overview: Overview, kept: Kept | None = None) -> list[Occurrence]:
    """The other remaining meetings, which keep the rooms that they have."""
    moving = {each.key for each in concerned(overview, kept)}
    return [each for each in overview.remaining if each.key not in moving]


def may_keep(
    overview: Overview, classes_at: Callable[[date], Iterable[Hashable]] | None, keeps_rooms: bool
) -> list[tuple[int, date]]:
    """The other rooms that it has, each with a meeting's key. It keeps those that suit them all.

    Only if it is to move few lessons, or if they are for dates with other classes: one room for all
    would have to seat the largest company throughout.
    """
    companies = {frozenset(classes_at(each.key)) for each in overview.remaining if classes_at}
    if not (keeps_rooms or len(companies) > 1):
        return []
    usual = overview.prevailing.room
    return [
        (each.room, each.key) for each in overview.remaining if each.room and each.room != usual
    ]


def parts_of(
    overview: Overview,
    kept: Kept | None = None,
    time: Time | None = None,
    *,
    may_be_retimed: bool = False,
    size_at: Callable[[date], int] | None = None,
) -> list[Part]:
    """Those meetings by time. The prevailing time, or `time`, comes first even if it has none.

    They are also parted by the rooms that they have, so that leaving all as it is remains open to
    a run: one closed date would otherwise bar a lesson from its own room for the whole term. Those
    that have none are parted by `size_at` their keys, since a smaller room may do for some.
    """
    by_time: dict[Time, list[Occurrence]] = {time or overview.prevailing[:2]: []}
    for each in concerned(overview, kept):
        by_time.setdefault(time_of(overview, each), []).append(each)
    groups = [
        (when, some, at > 0)
        for when, meetings in by_time.items()
        for at, some in enumerate([meetings] if may_be_retimed else _by_room(meetings, size_at))
    ]
    if len(groups) == 1:
        when, meetings, _is_apart = groups[0]
        room = _room_of_most(meetings) if kept and meetings else overview.prevailing.room
        return [Part(when, meetings, room, 1.0)]
    total = sum(map(len, by_time.values()))
    return [
        Part(when, meetings, _room_of_most(meetings), len(meetings) / total, is_apart)
        for when, meetings, is_apart in groups
    ]


def _by_room(
    meetings: list[Occurrence], size_at: Callable[[date], int] | None
) -> list[list[Occurrence]]:
    """Those in the room of most come first."""
    found, usual = defaultdict(list), _room_of_most(meetings)
    for each in meetings:
        found[each.room, size_at(each.key) if size_at and not each.room else 0].append(each)
    return sorted(found.values(), key=lambda some: (some[0].room != usual, -len(some))) or [[]]


def part_key(overview: Overview, meeting: Occurrence, by_time: RoomsByTime) -> Time | date:
    """Under which to look its room up."""
    return meeting.key if meeting.key in by_time else time_of(overview, meeting)


def time_of(overview: Overview, meeting: Occurrence) -> Time:
    return meeting.timetable_day(overview.calendar), meeting.hours


def _room_of_most(meetings: list[Occurrence]) -> int | None:
    rooms = Counter(each.room for each in meetings)
    return max(rooms, key=lambda each: (rooms[each], bool(each)), default=None)


def rehoused(
    overview: Overview,
    outset: Outset,
    room: int | None,
    kept: Kept | None = None,
    by_time: Mapping[Time | date, int | None] = {},
) -> Proposal:
    """`by_time` has the room of each part, if the run knew of several.

    `overview` is as of the draft, so that it decides on the same dates however long it waited.
    Meetings at a time that it did not know of only try to follow into `room`.
    """
    plan, meetings = (
        overview.plan,
        from_moment(concerned(overview, kept), outset.since, outset.zone),
    )
    if not (overview.remaining or any(each.room for each in plan.stretches)):
        # A term that is over can still be allocated, for the sake of its export.
        pieces = (each._replace(room=by_time.get(each[1:3], room)) for each in plan.stretches)
        return Proposal(replace(plan, stretches=merged(pieces)))
    if plan.is_uniform and not by_time:
        is_moving = meetings and meetings[0].room != room
        return series_changed(plan, outset, {"room": room}) if is_moving else Proposal(plan)
    wanted = {each.key: by_time.get(part_key(overview, each, by_time), room) for each in meetings}
    if all(each.room == wanted[each.key] for each in meetings):
        return Proposal(plan)
    left = [each for each in outset.ahead(plan) if each.key not in wanted]
    # A stretch keeps its room only for the sake of dates that stay in it.
    spared = {each.stretch for each in left if each.room and not each.departure.room}

    def room_for(stretch: Stretch) -> int | None:
        """That of its time, unless all its meetings were set apart and go to one room."""
        keys = {each.key for each in meetings if each.stretch == stretch}
        rooms = {wanted[key] for key in keys}
        is_apart = len(rooms) == 1 and keys <= by_time.keys()
        return rooms.pop() if is_apart else by_time.get(stretch[1:3], room)

    def changed_from(first: date) -> Stretches:
        stretches = plan.stretches
        for stretch, until in plan.spans():
            if stretch not in spared and until > first:
                values = {"room": room_for(stretch)}
                stretches = painted(stretches, max(first, stretch.since), until, values)
        return stretches

    changed = replace(plan, stretches=changed_from(first_day(plan, outset, changed_from)))
    changes, fallbacks = {}, dict[date, Departure | None]()
    for each in meetings:
        own, target, usual = each.departure, wanted[each.key], changed.stretch_on(each.date).room
        if not own.is_empty or target != usual:
            cause = own.cause if own.room else Cause.TAKEN  # Nobody chose this one by hand.
            changes[each.key] = placed(each, changed, each.date, each.hours, target, cause)
            if usual and not target:
                changes[each.key] = without_a_room(changes[each.key], cause)
            if target != usual:  # An event that put it out can still put it back.
                changes[each.key] = changes[each.key]._replace(displacement=own.displacement)
        if each.room and time_of(overview, each) not in (by_time or [overview.prevailing[:2]]):
            fallbacks[each.key] = placed(each, changed, *each[1:4], Cause.TAKEN)
    for each in (each for each in left if each.departure.room):
        changes[each.key] = tidied(each.departure, changed, each.usual_date, each.date)
    for each in (each for each in left if each.lacks_a_room and changed.stretch_on(each.date).room):
        changes[each.key] = without_a_room(changes.get(each.key, each.departure), Cause.TAKEN)
    return Proposal(with_departures(changed, changes), fallbacks)


def holds_throughout(parts: list[Part]) -> int | None:
    """The room that all these meetings have, or lack. Its owner has agreed to just those."""
    meetings = [each for part in parts for each in part.meetings]
    rooms = {each.room or each.departure.room or each.stretch.room for each in meetings}
    return rooms.pop() if len(rooms) == 1 else None
