"""Storing a draft's rooms for the lessons that are in several parts."""

import json
from collections.abc import Collection, Mapping, Sequence
from datetime import date

from allocation.models import PartPlacement, Run
from allocation.solver.solve import Result
from timetabling.operations.bulk import copy_rows


def store_parts(
    run: Run,
    result: Result,
    lesson_ids: Sequence[int],
    rooms: Sequence[int | None],
    wanted: Collection[int],
    apart: Mapping[int, list[date] | None] = {},
) -> None:
    """`lesson_ids`, `rooms` and `apart` go by the index of each of the result's lessons."""
    lessons = result.problem.lessons
    divided = {pk for pk, each in zip(lesson_ids, lessons, strict=True) if each.is_further_part}
    rows = []
    for index, (pk, each) in enumerate(zip(lesson_ids, lessons, strict=True)):
        if pk in divided and pk in wanted:
            reason = result.reasons.get(index)
            why = (str(reason.code), json.dumps(reason.facts)) if reason else ("", None)
            keys = json.dumps(apart[index], default=str) if apart.get(index) else None
            time = each.day, each.slot.start, each.slot.end
            rows.append((run.pk, pk, *time, rooms[index], *why, keys))
    run.parts.all().delete()
    columns = ("run", "lesson", "day", "start", "end", "room", "reason", "facts", "meetings")
    copy_rows(PartPlacement, columns, rows)
