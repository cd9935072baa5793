"""A draft's rooms for the lessons that meet at more than one time."""

from collections import defaultdict
from collections.abc import Collection

from allocation import reasons
from allocation.models import PartPlacement, Run
from allocation.problems.from_database import rooms_kept
from allocation.rehousing import Time, concerned, time_of
from timetabling.plans import Occurrence
from timetabling.queries.overviews import overviews
from timetabling.queries.scope import Dates


def rooms_by_time(run: Run) -> dict[int, dict[Time, int | None]]:
    found: dict[int, dict[Time, int | None]] = defaultdict(dict)
    for each in run.parts.defer("facts"):
        found[each.lesson_id][each.time] = each.room_id
    return dict(found)


def drafted_meetings(run: Run) -> dict[int, list[tuple[Occurrence, Time, int | None]]]:
    """By lesson, the meetings that publishing would house, each with its time and new room."""
    rooms = rooms_by_time(run)
    found = overviews(rooms, Dates(run.from_date).since() if run.from_date else None)
    kept = rooms_kept(run, found)
    return {
        pk: [
            (each, time, rooms[pk][time])
            for each in concerned(overview, kept.get(pk, ()))
            if (time := time_of(overview, each)) in rooms[pk]
        ]
        for pk, overview in found.items()
    }


def further_parts(run: Run, lessons: Collection[int]) -> dict[int, list[tuple[PartPlacement, str]]]:
    """For showing under their lessons, each with the reason if it has no room."""
    found = defaultdict(list)
    for each in run.parts.filter(lesson__in=lessons).select_related("room"):
        why = reasons.sentence(each.reason, each.facts) if each.reason or not each.room else ""
        found[each.lesson_id].append((each, why))
    return {pk: parts[1:] for pk, parts in found.items()}
