"""Which of a lesson's dates a run decides on, and what giving them a room does to its plan."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date

from timetabling.overviews import Overview
from timetabling.plans import Cause, Departure, Hours, Kind, Occurrence
from timetabling.replanning import (
    Outset,
    Proposal,
    Stretches,
    first_day,
    painted,
    placed,
    tidied,
    with_departures,
)


def concerned(overview: Overview, kept: Collection[int] = ()) -> list[Occurrence]:
    """The remaining meetings that take the run's room. Those in the `kept` rooms stay there."""
    room = overview.prevailing.room
    return [
        each
        for each in overview.remaining
        if not each.stretch.is_online
        and (each.room in (room, None) or not (each.departure.room or each.room in kept))
    ]


def needs(
    overview: Overview, kept: Collection[int] = (), time: tuple[int | None, Hours] | None = None
) -> list[Occurrence]:
    """Those for which the solver finds it. The others, at other times, only try to follow."""
    time = time or overview.prevailing[:2]
    return [each for each in concerned(overview, kept) if overview.habit_of(each)[:2] == time]


def rehoused(
    overview: Overview, outset: Outset, room: int | None, kept: Collection[int] = ()
) -> Proposal:
    plan, meetings = overview.plan, concerned(overview, kept)
    firm = {each.key for each in needs(overview, kept)}
    if not (overview.remaining or any(each.room for each in plan.stretches)):
        # A term that is over can still be allocated, for the sake of its export.
        whole = painted(plan.stretches, date.min, date.max, {"room": room})
        return Proposal(replace(plan, stretches=whole))
    if all(each.room == room for each in meetings):
        return Proposal(plan)
    staying = {each.key: each for each in outset.ahead(plan)}
    for each in meetings:
        del staying[each.key]
    # A stretch keeps its room only for the sake of dates that stay in it.
    spared = {each.stretch for each in staying.values() if each.room and not each.departure.room}

    def changed_from(first: date) -> Stretches:
        stretches = plan.stretches
        for stretch, until in plan.spans():
            if stretch not in spared and until > first:
                stretches = painted(stretches, max(first, stretch.since), until, {"room": room})
        return stretches

    changed = replace(plan, stretches=changed_from(first_day(plan, outset, changed_from)))
    changes, fallbacks = {}, dict[date, Departure | None]()
    for each in meetings:
        if not each.departure.is_empty or each.stretch in spared:
            own = each.departure
            changes[each.key] = placed(each, changed, each.date, each.hours, room, own.cause)
            if not room and each.stretch in spared:
                changes[each.key] = changes[each.key]._replace(kind=Kind.SKIPPED)
        if each.key not in firm and each.room:
            fallbacks[each.key] = placed(each, changed, *each[1:4], Cause.TAKEN)
    for each in (each for each in staying.values() if each.departure.room):
        changes[each.key] = tidied(each.departure, changed, each.usual_date, each.date)
    return Proposal(with_departures(changed, changes), fallbacks)
