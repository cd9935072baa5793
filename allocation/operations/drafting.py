"""Making a draft, and storing what there is to say about it."""

import json
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from allocation.models import Placement, Run
from allocation.operations.parts import store_parts
from allocation.operations.sharing import control_for, solve_together
from allocation.operations.sittings import store_sittings
from allocation.problems.from_database import TermProblem, term_problem
from allocation.problems.stored_demand import term_demand
from allocation.queries.sittings import buildings_still_held
from allocation.queries.starts import start_of
from allocation.solver import reports
from allocation.solver.control import Control
from allocation.solver.solve import Result
from timetabling.models import Change, Classroom, Institution, Lesson
from timetabling.operations.bulk import copy_rows, refresh_statistics


def make_draft(run: Run, control: Control | None = None, worker: str | None = None) -> None:
    """Solve a run that is in hand, and store its draft unless it was cancelled meanwhile.

    A `worker` that gives its name may share the run with others.
    """
    control = control_for(run, control or Control())
    seen = Change.objects.aggregate(last=Max("pk", default=0))["last"]
    if run.chooses_times:
        from allocation.timetabler import report_on, run_timetabler  # Web servers need no numba.

        _put_off_its_start(run)
        demand, problem = term_demand(run)
        timetable = run_timetabler(demand, run.method, control, only_untimed=run.only_untimed)
        findings = findings_of(problem, timetable.result)
        findings["report"] |= report_on(demand, timetable)
        held = buildings_still_held(run, problem)
        for each in findings["report"]["buildings"]:
            each["is_still_held"] = each["name"] in held
        store = partial(store_sittings, run, problem, timetable)
    else:
        problem = term_problem(run)
        result = solve_together(run, problem, control, worker)
        findings, store = (
            findings_of(problem, result),
            partial(store_placements, run, problem, result),
        )
    with transaction.atomic():
        if Run.objects.filter(pk=run.pk, status=Run.Status.RUNNING).update(
            status=Run.Status.DRAFT,
            progress=1,
            finished_at=timezone.now(),
            last_change_seen=seen,
            **findings,
        ):
            store()


def _put_off_its_start(run: Run) -> None:
    """So that its page, and its proposals, have the date that its figures are from."""
    now = timezone.now()
    if (start := start_of(run, now)) > now:
        run.from_date = start.astimezone(Institution.current().zone).date()
        run.save(update_fields=["from_date"])


def findings_of(problem: TermProblem, result: Result) -> dict[str, Any]:
    """The run's `measures`, `report` and `outsets`."""
    measures = replace(result.measures, lessons=result.measures.lessons + len(problem.left_out))
    report = result.report() | {
        "departments": reports.by_department(result.problem, result.assignment),
        "demand": reports.demand(result.problem, result.assignment),
    }
    return {"measures": asdict(measures), "report": report, "outsets": problem.outsets}


def store_placements(run: Run, problem: TermProblem, result: Result) -> None:
    rows: list[tuple[int, str, str, str | None]] = [
        (lesson, "", reason, None) for lesson, reason in problem.left_out.items()
    ]
    stayers = _not_evicted(problem, result)
    for index, (lesson, room) in enumerate(zip(problem.lesson_ids, result.rooms, strict=True)):
        if problem.inputs.lessons[index].is_further_part:
            continue
        if reason := result.reasons.get(index):
            rows.append(
                (lesson, stayers.get(index, ""), str(reason.code), json.dumps(reason.facts))
            )
        else:
            rows.append((lesson, room, "", None))
    # Some may have been deleted while the solver worked.
    lessons = set(Lesson.objects.filter(term=run.term).values_list("pk", flat=True))
    known = set(Classroom.objects.values_list("pk", flat=True))
    rooms = {name: pk for name, pk in problem.room_ids.items() if pk in known}
    run.placements.all().delete()
    copy_rows(
        Placement,
        ("run", "lesson", "room", "reason", "facts"),
        (
            (run.pk, lesson, rooms.get(room), *why)
            for lesson, room, *why in rows
            if lesson in lessons
        ),
    )
    given = [rooms.get(stayers.get(index, name)) for index, name in enumerate(result.rooms)]
    store_parts(run, result, problem.lesson_ids, given, lessons, problem.apart)
    refresh_statistics(Placement)


def _not_evicted(problem: TermProblem, result: Result) -> dict[int, str]:
    """A lesson for which nothing suitable is left keeps its present room, if nobody needs it."""
    wishes = {
        index: problem.published[index]
        for index, reason in result.reasons.items()
        if problem.published[index] in result.problem.rooms.index and reason.code != "withheld"
    }
    lessons, held = problem.inputs.lessons, {room: list[int]() for room in wishes.values()}
    for index, room in enumerate(result.rooms):
        held.get(room, []).append(index)
    return {
        index: room
        for index, room in wishes.items()
        if not any(lessons[index].slot.overlaps(lessons[other].slot) for other in held[room])
    }
