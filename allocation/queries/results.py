"""A draft, or the published term, as rows."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from django.db.models import F, QuerySet
from django.db.models.functions import Coalesce

from allocation import reasons
from allocation.models import Placement, Run, Sitting
from allocation.other_times import dates_text
from allocation.problems.common import NO_DATES, left_out_because
from allocation.problems.kept_dates import kept_by
from allocation.queries.parts import drafted_meetings, irregular_in, rooms_by_time
from allocation.rehousing import staying, time_of
from timetabling.dates import end_minutes, minutes
from timetabling.exchange.results import ResultRow
from timetabling.models import Attendance, Classroom, Lesson, Term
from timetabling.queries.other_dates import other_dates
from timetabling.queries.overviews import irregular_overviews, overviews


def published_runs(term: Term) -> QuerySet[Run]:
    """The latest first. Runs for single sectors can each have a share in the timetable."""
    return term.runs.exclude(published_at=None).order_by("-published_at")


def published_run(term: Term) -> Run | None:
    return published_runs(term).first()


def unplaced_reasons(runs: Iterable[Run], lessons: Collection[int] | None = None) -> dict[int, str]:
    """For each lesson, what the latest of these runs to deal with it says."""
    found: list[tuple[Any, ...]] = []
    for model in (Placement, Sitting):
        unplaced = model.objects.filter(run__in=runs).exclude(reason="")
        if lessons is not None:
            unplaced = unplaced.filter(lesson__in=lessons)
        found += unplaced.values_list("run", "lesson", "reason", "facts")
    return {
        lesson: reasons.sentence(code, facts)
        for _run, lesson, code, facts in sorted(found, key=lambda row: row[0])
    }


def result_rows(term: Term, draft: Run | None = None) -> Iterator[ResultRow]:
    """In the order loaded; rows added by hand come last."""
    if draft and draft.chooses_times:
        yield from _sitting_rows(draft)
        return
    why = unplaced_reasons([draft] if draft else published_runs(term))
    proposed = dict(draft.placements.values_list("lesson", "room__name")) if draft else {}
    rows = Attendance.objects.filter(lesson__term=term, lesson__is_withdrawn=False)
    odd = (
        irregular_in(draft)
        if draft
        else irregular_overviews(Lesson.objects.active().filter(term=term))
    )
    differing = other_dates(odd)
    names = dict(Classroom.objects.values_list("pk", "name"))
    in_parts, by_time = (drafted_meetings(draft), rooms_by_time(draft)) if draft else ({}, {})
    kept = kept_by(draft, odd) if draft else {}
    roomless = Lesson.objects.wanting_a_room().filter(term=term, room=None, day__isnull=False)
    has_been_run = draft or published_run(term)
    unexplained = set(roomless.values_list("pk", flat=True)) - why.keys() if has_been_run else ()
    over = (pk for pk, each in overviews(unexplained).items() if not each.remaining)
    why |= dict.fromkeys(over, reasons.sentence(NO_DATES))
    for lesson, group, subject, name, size, day, start, end, is_online, published in rows.order_by(
        F("position").asc(nulls_last=True), "pk"
    ).values_list(
        *("lesson", "group", "group__subject__code", "group__name"),
        Coalesce("students", "group__students"),
        *("lesson__day", "lesson__start", "lesson__end", "lesson__is_online", "lesson__room"),
    ):
        times, others = (0, 0) if day is None else (minutes(start), end_minutes(end)), ""
        if overview := odd.get(lesson):
            day, times, published, _is_online = overview.prevailing
            if (day, times) in by_time.get(lesson, ()):
                proposed[lesson] = names.get(by_time[lesson][day, times] or 0, "")
            others = differing.get((lesson, group), "")
            if lesson in proposed:
                housed = [(each, new) for each, _time, new in in_parts[lesson]]
                housed += [(each, each.room) for each in staying(overview, kept.get(lesson))]
                usual = (day, times), proposed[lesson] or ""
                named = ((each, names.get(room or 0, "")) for each, room in housed)
                others = dates_text(
                    (each, name) for each, name in named if (time_of(overview, each), name) != usual
                )
        room, reason = proposed.get(lesson, names.get(published)) or "", ""
        if not room:
            code = left_out_because(is_online=is_online, has_time=day is not None, students=size)
            is_as_published = overview and lesson not in proposed
            if not code and is_as_published and any(m.stretch.room for m in odd[lesson].remaining):
                code = "displaced"
            reason = (not code and why.get(lesson)) or reasons.sentence(code)
        yield ResultRow(subject, name, day, *times, room, reason, others)


def _sitting_rows(run: Run) -> Iterator[ResultRow]:
    group, others = "lesson__attendance__group__", _beside_their_sittings(run)
    for *when, lesson, room, code, facts in run.sittings.exclude(day=None).values_list(
        *(f"{group}subject__code", f"{group}name", "day", "start", "end"),
        *("lesson", "room__name", "reason", "facts"),
    ):
        subject, name, day, start, end = when
        reason = "" if room else reasons.sentence(code, facts)
        yield ResultRow(subject, name, day, start, end, room or "", reason, others.get(lesson, ""))


def _beside_their_sittings(run: Run) -> dict[int, str]:
    """The dates that a lesson will have at other times, or in rooms of their own."""
    odd, drafted = irregular_in(run), drafted_meetings(run)
    kept, names = kept_by(run, odd), dict(Classroom.objects.values_list("pk", "name"))
    times, rooms = defaultdict(set), dict(run.sittings.values_list("lesson", "room"))
    for lesson, day, *hours in run.sittings.values_list("lesson", "day", "start", "end"):
        times[lesson].add((day, tuple(hours)))
    found = {}
    for pk in odd.keys() & drafted.keys():
        overview, usual = odd[pk], odd[pk].prevailing[:2]
        housed = [
            (each, room)
            for each, time, room in drafted[pk]
            if time != usual or (times[pk] == {usual} and room != rooms[pk])
        ]
        housed += [
            (each, each.room)
            for each in staying(overview, kept.get(pk))
            if times[pk] == {usual} or time_of(overview, each) != usual
        ]
        found[pk] = dates_text((each, names.get(room or 0, "")) for each, room in housed)
    return found
