"""A term's main job: solve, load, publish and audit. Usage: python -m benchmarks.term CAMPUS"""

import io
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks import harness
from benchmarks.harness import ensala, seconds_for, spread

_COLUMNS = "timetabling_reservation (lesson_id, meeting, classroom_id, start_time, end_time)"


def rows(campus: Path) -> Iterator[tuple[str, str, str]]:
    with harness.scratch_folder() as folder:
        solve = ("solve", campus, "--method", "hungarian", "--out", folder / "result.csv")
        solves = [ensala(*solve) for _ in range(7)]
        loads = [ensala("load", campus, data=folder / str(number)) for number in range(3)]
    yield "`solve --method hungarian`", spread([run.seconds for run in solves], "s"), "2.2 s"
    yield "its peak memory", spread([run.megabytes for run in solves], "MB", 0), "400 MB"
    yield "`load`, creating the database", spread([run.seconds for run in loads], "s"), "10 s"
    with harness.scratch_installation() as folder:
        ensala("load", harness.starting_next_week(campus, folder / "campus"))
        ensala("allocate", "--method", "hungarian")
        publishing, copying = zip(*(_publish_and_copy() for _ in range(3)), strict=True)
        audits = [ensala("audit").seconds for _ in range(3)]
    yield "publishing", spread(publishing, "s"), ""
    yield "a bare COPY of the same rows", spread(copying, "s"), ""
    ratios = [one / other for one, other in zip(publishing, copying, strict=True)]
    yield "publishing over COPY", spread(ratios, "times"), "1.5 times"
    yield "`audit`", spread(audits, "s"), "5 s"


def _publish_and_copy() -> tuple[float, float]:
    """Each into the same empty table, with its constraints, and through to the commit."""
    from django.db import connection

    from allocation.models import Run
    from allocation.operations.publishing import publish
    from timetabling.models import Lesson

    def empty() -> None:
        cursor.execute("TRUNCATE timetabling_reservation")
        cursor.execute("CHECKPOINT")

    def copy_back() -> None:
        with cursor.copy(f"COPY {_COLUMNS} FROM STDIN") as copy:
            copy.write(dump.getvalue())

    dump = io.BytesIO()
    with connection.cursor() as cursor:
        Lesson.objects.update(room=None)
        Run.objects.update(status=Run.Status.DRAFT, published_at=None)
        empty()
        publishing = seconds_for(lambda: publish(None, Run.objects.get()))
        with cursor.copy(f"COPY {_COLUMNS} TO STDOUT") as copy:
            dump.writelines(copy)
        empty()
        return publishing, seconds_for(copy_back)


if __name__ == "__main__":
    harness.print_table(("Median (range)", "Measured", "Target"), rows(Path(sys.argv[1])))
