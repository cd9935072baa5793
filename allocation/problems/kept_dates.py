"""The dates that a run leaves alone. Its draft stores that, since what prevails shifts later."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from allocation.models import Run
from allocation.rehousing import Kept, may_keep
from timetabling.dates import instant
from timetabling.overviews import Overview
from timetabling.queries.company import Company
from timetabling.queries.fit import Place, objections_on


def kept_by(run: Run, found: Mapping[int, Overview]) -> dict[int, Kept]:
    """For those of these lessons whose dates differ."""
    odd = {pk: each for pk, each in found.items() if not each.plan.is_uniform}
    stored = {
        pk: Kept(outset["usual"], outset["kept"])
        for pk in odd
        if (outset := run.outsets.get(str(pk)))
    }
    rest = {pk: as_drafted(run, each) for pk, each in odd.items() if pk not in stored}
    return stored | _kept_afresh(run, rest)


def as_drafted(run: Run, overview: Overview) -> Overview:
    """With the meetings that have gone by since the draft was made."""
    if not run.finished_at:
        return overview
    then = run.started_at or run.created_at
    if run.from_date:
        then = max(then, instant(run.from_date, 0, overview.zone))
    return replace(overview, since=min(overview.since, then))


def _kept_afresh(run: Run, found: Mapping[int, Overview]) -> dict[int, Kept]:
    company, rooms = Company(found), defaultdict(set)
    places = {
        Place(pk, room, key)
        for pk, overview in found.items()
        if not run.retimes_all  # They may not be free at a new time.
        for room, key in may_keep(
            overview, partial(company.groups_at, pk) if pk in company else None, run.keeps_rooms
        )
    }
    unfit = {each[:2] for each in objections_on(places)}
    for lesson, room in {each[:2] for each in places} - unfit:
        rooms[lesson].add(room)
    return {pk: Kept(each.prevailing.room, rooms[pk]) for pk, each in found.items()}


def outsets_of(found: Mapping[int, Overview], kept: Mapping[int, Kept]) -> dict[str, Any]:
    return {
        str(pk): {
            "usual": usual,
            "kept": sorted(rooms),
            "roomless": [str(each.key) for each in found[pk].remaining if each.lacks_a_room],
        }
        for pk, (usual, rooms) in kept.items()
    }


def roomless_in(run: Run, lesson: int) -> set[str]:
    """The keys of its meetings that lacked a room when the draft was made."""
    return set(run.outsets.get(str(lesson), {}).get("roomless", ()))
