"""A new time for a lesson whose dates differ. Only those at its prevailing time take it."""

from dataclasses import replace
from datetime import date

from allocation.rehousing import Kept, RoomsByTime, Time, rehoused, time_of
from timetabling.dates import Pattern
from timetabling.overviews import Overview
from timetabling.plans import Occurrence
from timetabling.replanning import (
    Outset,
    Proposal,
    painted,
    series_changed,
    tidied,
    with_departures,
)


def at_other_times(overview: Overview) -> list[Occurrence]:
    usual = overview.prevailing[:2]
    return [each for each in overview.remaining if time_of(overview, each) != usual]


def weeks_spoken_for(overview: Overview) -> set[date]:
    """The keys of meetings that a new time would not bring: cancelled, away or at other times."""
    whole = replace(overview, plan=replace(overview.plan, absences=()))
    held = {each.key for each in overview.remaining}
    elsewhere = {each.key for each in at_other_times(overview)}
    return elsewhere | {each.key for each in whole.ahead if each.key not in held}


def dates_by_weekday(overview: Overview) -> list[list[date]]:
    """Those that would take a new time, were it on each day."""
    plan, taken = overview.plan, weeks_spoken_for(overview)
    prevailing = (each.departure for each in overview.remaining if each.key not in taken)
    if any(each.date or each.hours for each in prevailing):
        return [[] for _day in range(7)]  # Those would not follow, so it keeps its time.
    patterns = (Pattern(day, plan.weeks, plan.first_date, plan.last_date) for day in range(7))
    return [
        [day for key, day in overview.calendar.meetings(each).items() if key not in taken]
        for each in patterns
    ]


def without_own_rooms(overview: Overview) -> Overview:
    """A date's room was chosen for its time. At a new one, it has the room that the run found."""
    elsewhen = {each.key for each in at_other_times(overview)}
    freed = {
        each.key: tidied(
            each.departure._replace(room=None), overview.plan, each.usual_date, each.date
        )
        for each in overview.remaining
        if each.departure.room and each.key not in elsewhen
    }
    return replace(overview, plan=with_departures(overview.plan, freed))


def retimed_in_part(
    overview: Overview,
    outset: Outset,
    time: Time,
    room: int | None,
    kept: Kept | None,
    by_time: RoomsByTime,
) -> Proposal:
    """`time` and `room` are for its prevailing meetings, and `by_time` has the others' rooms."""
    moved = Proposal(overview.plan)
    if time != overview.prevailing[:2]:
        moved = _with_new_time(overview, outset, time)
    after = replace(overview, plan=moved.plan)
    proposal = rehoused(after, outset, room, kept, {**by_time, time: room})
    theirs = proposal.plan.departures
    own_rooms = {key: None for key in moved.fallbacks if key in theirs and theirs[key].room}
    return Proposal(proposal.plan, proposal.fallbacks | own_rooms)


def _with_new_time(overview: Overview, outset: Outset, time: Time) -> Proposal:
    old, (day, hours) = overview.plan, time
    proposal = series_changed(old, outset, {"day": day, "hours": hours})
    stretches = proposal.plan.stretches
    for stretch, until in old.spans():
        # A day changes on Mondays only. Any other stretch is kept date by date, below.
        is_whole_weeks = all(
            each == date.max or not each.weekday() for each in (stretch.since, until)
        )
        if stretch[1:3] != overview.prevailing[:2] and (is_whole_weeks or stretch.day == day):
            values = {"day": stretch.day, "hours": stretch.hours}
            stretches = painted(stretches, stretch.since, until, values)
    plan = replace(proposal.plan, stretches=stretches)
    weekly = replace(overview, plan=replace(plan, departures={}))
    usual_dates = {each.key: each.date for each in weekly.ahead}
    staying = {
        each.key: tidied(
            each.departure._replace(date=each.date, hours=each.hours),
            plan,
            usual_dates.get(each.key),
            each.date,
        )
        for each in at_other_times(overview)
    }
    return Proposal(with_departures(plan, staying), proposal.fallbacks)
