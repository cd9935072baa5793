import json
import math
from dataclasses import asdict, replace

from django.db import transaction
from django.utils import timezone

from allocation.models import Placement, Run
from allocation.problems.from_database import term_problem
from allocation.solver.control import Control
from allocation.solver.inputs import Weights
from allocation.solver.solve import solve
from timetabling.models import Classroom, Lesson
from timetabling.operations.bulk import copy_rows, refresh_statistics


def make_draft(run: Run, control: Control | None = None) -> None:
    """Solve a run that is in hand, and store its draft unless it was cancelled meanwhile."""
    control = replace(control or Control(), seed=run.seed, seconds=run.seconds or math.inf)
    problem = term_problem(run.term, Weights(**run.weights))
    result = solve(problem.inputs, run.method, control)
    measures = replace(result.measures, lessons=result.measures.lessons + len(problem.left_out))
    rows: list[tuple[int, int | None, str, str | None]] = [
        (lesson, None, reason, None) for lesson, reason in problem.left_out.items()
    ]
    for index, (lesson, room) in enumerate(zip(problem.lesson_ids, result.rooms, strict=True)):
        if reason := result.reasons.get(index):
            rows.append((lesson, None, str(reason.code), json.dumps(reason.facts)))
        else:
            rows.append((lesson, problem.room_ids[room], "", None))
    with transaction.atomic():
        if not Run.objects.filter(pk=run.pk, status=Run.Status.RUNNING).update(
            status=Run.Status.DRAFT,
            progress=1,
            measures=asdict(measures),
            finished_at=timezone.now(),
        ):
            return
        # Some may have been deleted while the solver worked.
        lessons = set(Lesson.objects.filter(term=run.term).values_list("pk", flat=True))
        rooms = set(Classroom.objects.values_list("pk", flat=True))
        copy_rows(
            Placement,
            ("run", "lesson", "room", "reason", "facts"),
            (
                (run.pk, lesson, room if room in rooms else None, *why)
                for lesson, room, *why in rows
                if lesson in lessons
            ),
        )
        refresh_statistics(Placement)
