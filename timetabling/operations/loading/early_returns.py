"""A split that waits takes effect at once if a file drops, regroups or moves either lesson."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

from django.db.models import Q

from timetabling.dates import monday_of
from timetabling.models import Lesson, Visit
from timetabling.operations import visits
from timetabling.operations.recording import Recording
from timetabling.operations.settling import settle
from timetabling.plans import NO_DEPARTURE, Occurrence
from timetabling.queries.plans import stored_plans, window_of
from timetabling.replanning import Proposal, cancelled, painted, with_departures


class EarlyReturn(NamedTuple):
    visit: Visit
    missed: list[Occurrence]
    """The joint lesson's meetings that the class would still have attended."""


def return_early(
    recording: Recording, gone: Collection[int], regrouped: Collection[int], ids: Collection[int]
) -> list[EarlyReturn]:
    """Before the lessons that are `gone` are removed. `ids` are of visits. Nothing is booked."""
    today, found = recording.now.date(), []
    is_overtaken = Q(lesson__in=gone) | Q(own_lesson__in={*gone, *regrouped}) | Q(pk__in=ids)
    ending = Visit.objects.filter(is_overtaken, until__gte=today, own_lesson__isnull=False)
    for visit in ending.order_by("pk"):
        host, own = visit.lesson_id, visit.own_lesson_id or 0
        window = window_of(visit.since, visit.until, visit.weeks)
        monday = max(visits.first_week(recording, {host, own}, None), window.since)
        if monday < window.until:
            recording.watch(Lesson, [host, own])
            stored, rest = stored_plans([host]), window._replace(since=monday)
            missed = [
                m for m in stored.meetings(host) if rest.covers(m.key, stored.calendars[host])
            ]
            Visit.objects.filter(pk=visit.pk).update(until=monday)
            found += [EarlyReturn(visit, missed)] if own not in gone else []
    return found


def book_early_returns(recording: Recording, returns: Sequence[EarlyReturn]) -> set[int]:
    """Weeks with no room take the joint lesson's. Returns the lessons that could not have it."""
    if not returns:
        return set()
    stored = stored_plans({each.visit.own_lesson_id or 0 for each in returns})
    plans = dict(stored.of)
    for visit, missed in returns:
        lesson = visit.own_lesson_id or 0
        ahead = stored.outset(lesson, recording.now).ahead(plans[lesson])
        ours = {each.key: each for each in ahead}
        for joint in (each for each in missed if each.key in ours):
            plan, key, monday = plans[lesson], joint.key, monday_of(joint.key)
            if not ours[key].stretch.room:
                room = {"room": joint.room or joint.stretch.room}
                week = painted(plan.stretches, monday, monday + timedelta(7), room)
                plan = replace(plan, stretches=week)
            if joint.is_cancelled:
                called_off = cancelled(plan.departures.get(key, NO_DEPARTURE))
                plan = with_departures(plan, {key: called_off})
            plans[lesson] = plan
    proposals = {pk: Proposal(plan) for pk, plan in plans.items()}
    return settle(recording, stored, proposals, skip_conflicts=True).lessons
