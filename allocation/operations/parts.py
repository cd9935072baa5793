"""Storing a draft's rooms for the lessons that meet at more than one time."""

import json
from collections.abc import Collection, Sequence

from allocation.models import PartPlacement, Run
from allocation.solver.solve import Result
from timetabling.operations.bulk import copy_rows


def store_parts(
    run: Run,
    result: Result,
    lesson_ids: Sequence[int],
    rooms: Sequence[int | None],
    wanted: Collection[int],
) -> None:
    """`lesson_ids` and `rooms` are for each of the result's lessons."""
    lessons = result.problem.lessons
    divided = {pk for pk, each in zip(lesson_ids, lessons, strict=True) if each.is_further_part}
    rows = []
    for index, (pk, each) in enumerate(zip(lesson_ids, lessons, strict=True)):
        if pk in divided and pk in wanted:
            reason = result.reasons.get(index)
            why = (str(reason.code), json.dumps(reason.facts)) if reason else ("", None)
            rows.append((run.pk, pk, each.day, each.slot.start, each.slot.end, rooms[index], *why))
    run.parts.all().delete()
    columns = ("run", "lesson", "day", "start", "end", "room", "reason", "facts")
    copy_rows(PartPlacement, columns, rows)
