"""A draft's rooms for the lessons whose dates differ."""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import date

from allocation import reasons
from allocation.models import PartPlacement, Run
from allocation.problems.kept_dates import kept_by
from allocation.rehousing import Time, concerned, part_key, time_of
from timetabling.models import Classroom, Lesson
from timetabling.overviews import Overview
from timetabling.plans import Occurrence
from timetabling.queries.effects import dates_text
from timetabling.queries.overviews import overviews
from timetabling.queries.plans import irregular
from timetabling.queries.scope import Dates


def rooms_by_time(run: Run) -> dict[int, dict[Time | date, int | None]]:
    found: dict[int, dict[Time | date, int | None]] = defaultdict(dict)
    for each in run.parts.defer("facts"):
        for key in each.keys or (each.time,):
            found[each.lesson_id][key] = each.room_id
    return dict(found)


def irregular_in(run: Run) -> dict[int, Overview]:
    """The term's lessons whose dates differ, as they are from the run's date."""
    lessons = irregular(Lesson.objects.active().filter(term=run.term_id))
    return overviews(lessons, Dates(run.from_date).since())


def drafted_meetings(run: Run) -> dict[int, list[tuple[Occurrence, Time, int | None]]]:
    """Of lessons whose dates differ: the meetings to be housed, each with its time and new room."""
    rooms, found = rooms_by_time(run), irregular_in(run)
    found |= overviews(rooms.keys() - found.keys(), Dates(run.from_date).since())
    drafted, kept = run.sittings if run.chooses_times else run.placements, kept_by(run, found)
    for pk, room in drafted.filter(lesson__in=list(found)).values_list("lesson", "room"):
        if pk not in rooms:  # It was in one part.
            times = Counter(time_of(found[pk], each) for each in concerned(found[pk], kept.get(pk)))
            rooms[pk] = {max(times, key=times.__getitem__, default=(None, (0, 0))): room}
    found = {pk: each for pk, each in found.items() if pk in rooms}
    return {
        pk: [
            (each, time, rooms[pk][part_key(overview, each, rooms[pk])])
            for each in concerned(overview, kept.get(pk))
            if (time := time_of(overview, each)) in rooms[pk]
        ]
        for pk, overview in found.items()
    }


def rooms_left(run: Run) -> dict[int, str]:
    """Of those lessons, the names of the rooms that some date would leave."""
    names = dict(Classroom.objects.values_list("pk", "name"))
    return {
        pk: ", ".join(sorted({names[m.room] for m, _time, new in some if m.room and m.room != new}))
        for pk, some in drafted_meetings(run).items()
    }


def further_parts(
    run: Run, lessons: Collection[int]
) -> dict[int, list[tuple[PartPlacement, str, str]]]:
    """For showing under their lessons: each, when it is, and the reason if it has no room."""
    parts = list(run.parts.filter(lesson__in=lessons).select_related("room"))
    found = defaultdict(list)
    apart = overviews({each.lesson_id for each in parts if each.keys}, Dates(run.from_date).since())
    for each in parts:
        why = reasons.sentence(each.reason, each.facts) if each.reason or not each.room else ""
        when = str(each)
        if each.keys:
            overview = apart[each.lesson_id]
            starts = [m.start(overview.zone) for m in overview.ahead if m.key in each.keys]
            when = dates_text(starts) if starts else when
        found[each.lesson_id].append((each, when, why))
    return {pk: some[1:] for pk, some in found.items()}
