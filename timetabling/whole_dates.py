"""Plans from what version 0.1.0 stored: one weekly rule, and whole dates that differed from it.

A migration and the reader of old exports both rely on this. It moves no meeting that is to come.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date, timedelta

from timetabling.dates import Calendar, monday_of
from timetabling.plans import Departure, Hours, Kind, Plan, Stretch, meetings_of
from timetabling.replanning import Stretches, merged, painted, tidied, with_departures

Place = tuple[date, Hours, int | None]
_WEEK = timedelta(7)


def plan_from(
    old: Plan,
    booked: Mapping[date, Place],
    calendar: Calendar,
    today: date,
    stranded: Collection[date] = (),
) -> Plan:
    """`old` has one stretch, and departures in which everything is their own.

    `stranded` are the meetings that failed to follow their lesson to another time.
    """
    (last,), bare = old.stretches, replace(old, departures={}, is_withdrawn=False)
    places = {m.key: m[1:4] for m in meetings_of(bare, calendar) if m.date >= today}
    places |= {
        key: (each.date, each.hours, each.room if each.kind != Kind.CANCELLED else None)
        for key, each in old.departures.items()
        if each.date and each.hours
    }
    places |= booked
    kinds = {key: each.kind for key, each in old.departures.items()}
    usual = {key: at for key, at in places.items() if kinds.get(key, Kind.KEPT) == Kind.KEPT}
    plan = replace(bare, stretches=_stretches(last, usual, booked, calendar))
    for meeting in meetings_of(plan, calendar):
        if meeting.date >= today and meeting.key not in places:
            monday, rule = (
                monday_of(meeting.key),
                dict(zip(last._fields[1:], last[1:], strict=True)),
            )
            plan = replace(plan, stretches=painted(plan.stretches, monday, monday + _WEEK, rule))
    usual_dates = {each.key: each.date for each in meetings_of(plan, calendar)}
    departures = {}
    for key, each in old.departures.items():
        if each.kind != Kind.KEPT and (day := each.date):
            has_lapsed = key not in usual_dates and day == plan.nominal_date(key)
            if each.room and day >= today and (has_lapsed or key in stranded):
                each = each._replace(kind=Kind.KEPT)
            departures[key] = tidied(each, plan, usual_dates.get(key), day)
    plan = with_departures(plan, departures)
    planned = {each.key: each[1:4] for each in meetings_of(plan, calendar)}
    leftovers = {
        key: Departure(Kind.KEPT, room, hours, day)
        for key, (day, hours, room) in places.items()
        if key in kinds and kinds[key] != Kind.CANCELLED and not last.is_online
        if day >= today and planned.get(key) != (day, hours, room)
    }
    return replace(with_departures(plan, leftovers), is_withdrawn=old.is_withdrawn)


def _stretches(
    last: Stretch, usual: Mapping[date, Place], booked: Collection[date], calendar: Calendar
) -> Stretches:
    """Each begins as soon as the one before has had its last meeting."""
    pieces: list[Stretch] = []
    previous = date.min
    for key, (day, hours, room) in sorted(usual.items(), key=lambda item: item[1][:2]):
        weekday = calendar.substitute_days.get(day, day.weekday())
        before, since = pieces[-1] if pieces else None, date.min
        if before:
            is_same_week = monday_of(day) == monday_of(previous)
            # A week in which the old rule had no meeting was given one by the new, with no room.
            is_phantom = before.room and not room and before[1:3] != (weekday, hours) and last.room
            if is_phantom or (is_same_week and weekday != before.day):
                continue
            since = day if is_same_week else monday_of(previous) + _WEEK
        pieces.append(Stretch(since, weekday, hours, room, last.is_online and key not in booked))
        previous = day
    since = monday_of(previous) + _WEEK if pieces else date.min
    return merged([*pieces, last._replace(since=since)])
