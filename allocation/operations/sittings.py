"""The timetabler's draft: storing it, and writing its times into the lessons."""

import json
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING, Any

from django.utils import timezone

from allocation.models import Run, Sitting
from allocation.operations.parts import store_parts
from allocation.problems.from_database import TermProblem
from allocation.problems.kept_dates import kept_by
from allocation.queries.parts import drafted_meetings, rooms_by_time
from allocation.queries.starts import start_of
from allocation.rehousing import time_of
from allocation.retiming import at_other_times, retimed_in_part, weeks_spoken_for, without_own_rooms
from timetabling.dates import clock
from timetabling.models import Classroom, Lesson, RoomLoan
from timetabling.operations.bulk import copy_rows, refresh_statistics, update_rows
from timetabling.operations.joining import copies_of
from timetabling.operations.moves import Move
from timetabling.operations.recording import Recording
from timetabling.overviews import Overview
from timetabling.plans import UNTIMED, Departure, Kind
from timetabling.queries.overviews import describe, overviews
from timetabling.queries.plans import Plans, irregular, stored_plans
from timetabling.replanning import Proposal, series_changed, with_departures

if TYPE_CHECKING:
    from allocation.solver.times.timetable import Timetable


def store_sittings(run: Run, problem: TermProblem, timetable: "Timetable") -> None:
    result, rows = timetable.result, list[tuple[Any, ...]]()
    proposal_of = {
        index: number for number, each in enumerate(timetable.proposals, 1) for index in each
    }
    known = set(Classroom.objects.values_list("pk", flat=True))
    rooms = {name: pk for name, pk in problem.room_ids.items() if pk in known}
    lacking = {problem.lesson_ids[at] for at, room in enumerate(problem.published) if not room}
    for index, source in enumerate(timetable.sources):
        if result.problem.lessons[index].is_further_part:
            continue
        # A repair leaves alone whatever has a room and is in no proposal.
        if run.method != "repair" or index in proposal_of or problem.lesson_ids[source] in lacking:
            lesson, reason = result.problem.lessons[index], result.reasons.get(index)
            why = (str(reason.code), json.dumps(reason.facts)) if reason else ("", None)
            time = lesson.day, lesson.slot.start, lesson.slot.end
            rows.append(
                (
                    problem.lesson_ids[source],
                    *time,
                    rooms.get(result.rooms[index]),
                    *why,
                    proposal_of.get(index),
                )
            )
    merged = set(range(len(problem.lesson_ids))) - set(timetable.sources)
    rows += [
        (problem.lesson_ids[source], None, 0, 0, None, "", None, None) for source in sorted(merged)
    ]
    lessons = set(Lesson.objects.filter(term=run.term).values_list("pk", flat=True))
    copy_rows(
        Sitting,
        ("run", "lesson", "day", "start", "end", "room", "reason", "facts", "proposal"),
        ((run.pk, *row) for row in rows if row[0] in lessons),
    )
    ids = [problem.lesson_ids[source] for source in timetable.sources]
    given = [rooms.get(name) for name in result.rooms]
    apart = {index: problem.apart.get(source) for index, source in enumerate(timetable.sources)}
    store_parts(run, result, ids, given, lessons.intersection(row[0] for row in rows), apart)
    refresh_statistics(Sitting)


def pending_sittings(run: Run) -> dict[int, list[Sitting]]:
    """By lesson, for those that publishing would change."""
    found = defaultdict(list)
    current = run.sittings.filter(lesson__is_withdrawn=False, lesson__is_online=False)
    for sitting in current.select_related("lesson").defer("facts", "lesson__source"):
        found[sitting.lesson_id].append(sitting)
    odd = irregular(Lesson.objects.filter(term=run.term_id))
    since = start_of(run, timezone.now())
    describe((each.lesson for pk in odd & found.keys() for each in found[pk]), since)
    in_parts = {
        pk
        for pk, meetings in drafted_meetings(run).items()
        if any(
            each.room != room and (room or run.method != "repair") for each, _time, room in meetings
        )
    }
    return {
        pk: [first, *more]
        for pk, (first, *more) in found.items()
        if more
        or pk in in_parts
        or first.changes_time
        or (first.room_id != _room_of(first.lesson) and (first.room_id or run.method != "repair"))
    }


def overrules_own_dates(sitting: Sitting) -> bool:
    """Of a pending one: whether some date would lose a room or a time of its own."""
    if not (overview := sitting.lesson.overview):
        return False
    usual = overview.prevailing
    return any(
        (own.room and own.room == usual.room)
        or (sitting.changes_time and time_of(overview, each) == usual[:2])
        for each in overview.remaining
        if (own := each.departure).room or own.hours or own.date
    )


def _room_of(lesson: Lesson) -> int | None:
    return lesson.overview.prevailing.room if lesson.overview else lesson.room_id


def write_times(recording: Recording, pending: Collection[list[Sitting]]) -> dict[int, int | None]:
    """Divides and withdraws lessons as needed. Returns the room that each is then to have."""
    recording.watch(Lesson, [sittings[0].lesson_id for sittings in pending])
    extra = [sitting for sittings in pending for sitting in sittings[1:]]
    copies = copies_of(recording, [sitting.lesson_id for sitting in extra])
    pairs = [*((each[0].lesson_id, each[0]) for each in pending), *zip(copies, extra, strict=True)]
    Lesson.objects.filter(pk__in=[pk for pk, each in pairs if each.day is None]).update(
        is_withdrawn=True
    )
    update_rows(
        Lesson,
        ("day", "start", "end"),
        [
            (pk, each.day, clock(each.start), clock(each.end))
            for pk, each in pairs
            if each.day is not None
        ],
    )
    return {pk: each.room_id for pk, each in pairs}


def retimed(
    recording: Recording,
    pending: Collection[list[Sitting]],
    since: datetime,
    run: Run | None = None,
) -> tuple[Plans, dict[int, Proposal]]:
    """As `write_times`, but from a date on. Returns the plans that are then to be settled."""
    kept = {each[0].lesson_id for each in pending if not each[0].changes_time}
    firsts = {each[0].lesson_id: each[0] for each in pending}
    before = _irregular_before(pending, recording.now, since)
    before |= {pk: without_own_rooms(before[pk]) for pk in before.keys() - kept}
    by_time, own_rooms = (rooms_by_time(run), kept_by(run, before)) if run else ({}, {})
    rooms = write_times(recording, pending)
    originals = [each.lesson_id for sittings in pending for each in sittings[1:]]
    copied_from = dict(zip(list(rooms)[len(firsts) :], originals, strict=True))
    stored, proposals = stored_plans(rooms), {}
    for pk, plan in stored.of.items():
        outset, new = stored.outset(pk, min(recording.now, since), since), plan.stretches[-1]
        was = replace(plan, stretches=recording.stretches_of(pk) or (UNTIMED,), is_withdrawn=False)
        time = {} if pk in kept else {"day": new.day, "hours": new.hours}
        if pk in before:
            was = replace(was, departures=before[pk].plan.departures)
        if original := before.get(copied_from.get(pk, 0)):
            # In those weeks the original has all its periods, or none.
            was = with_departures(
                was, dict.fromkeys(weeks_spoken_for(original), Departure(Kind.CANCELLED))
            )
        if not plan.is_withdrawn and pk in before and (pk in kept or at_other_times(before[pk])):
            when = firsts[pk].day, (firsts[pk].start, firsts[pk].end)
            proposals[pk] = retimed_in_part(
                before[pk], outset, when, rooms[pk], own_rooms.get(pk), by_time.get(pk, {})
            )
        elif not plan.is_withdrawn:
            proposals[pk] = series_changed(was, outset, {**time, "room": rooms[pk]})
        elif due := [
            m for m in stored.outset(pk, recording.now).ahead(was) if not outset.is_ahead(m)
        ]:
            # Its periods go to its class's other lessons only from that date.
            Lesson.objects.filter(pk=pk).update(is_withdrawn=False, last_date=due[-1].date)
            proposals[pk] = Proposal(replace(was, last_date=due[-1].date))
        else:
            proposals[pk] = Proposal(plan)
    # A borrowed room was lent for the old time.
    borrowers = set(RoomLoan.objects.filter(lesson__among=rooms).values_list("lesson", flat=True))
    return stored, {
        pk: replace(
            each,
            may_stay=True,
            may_stay_at_a_new_time=pk not in borrowers,
            lapses_if_all_stay=pk in kept,
        )
        for pk, each in proposals.items()
    }


def _irregular_before(
    pending: Collection[list[Sitting]], now: datetime, since: datetime
) -> dict[int, Overview]:
    ids = [each[0].lesson_id for each in pending if each[0].lesson.overview]
    return overviews(ids, max(now, since))


def moves_of(sittings: Collection[Sitting]) -> list[Move]:
    """Of one proposal."""
    return [
        Move(each.lesson_id, each.room_id, each.day, clock(each.start), clock(each.end))
        if each.changes_time
        else Move(each.lesson_id, each.room_id)
        for each in sittings
    ]
