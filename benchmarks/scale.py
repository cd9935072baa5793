"""`auto` on a campus and on ten of it. Usage: python -m benchmarks.scale CAMPUS"""

import csv
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks import harness

_NAMES = {
    *("building", "department", "sector", "room", "subject", "programme", "teacher", "joint"),
    *("shared_with", "allowed_rooms", "preferred_rooms"),
}


def multiplied(campus: Path, folder: Path, times: int) -> Path:
    """Copies side by side, each with its own names for everything."""
    folder.mkdir()
    for path in campus.glob("*.csv"):
        with path.open(newline="", encoding="utf-8") as file:
            header, *body = csv.reader(file)
        if _NAMES.isdisjoint(header):
            shutil.copyfile(path, folder / path.name)
            continue
        with (folder / path.name).open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(header)
            for copy in range(times):
                writer.writerows(
                    [
                        re.sub(r"(^|\|)(?=.)", rf"\g<1>{copy}.", cell) if column in _NAMES else cell
                        for column, cell in zip(header, row, strict=True)
                    ]
                    for row in body
                )
    return folder


def rows(campus: Path) -> Iterator[list[object]]:
    with harness.scratch_folder() as folder:
        for times, seconds in ((1, "6"), (10, "40")):
            copy = multiplied(campus, folder / str(times), times)
            done = harness.ensala("solve", copy, "--seconds", seconds, "--out", folder / "out")
            hours, spent = (
                re.findall(f"{title}: (.*)", done.output)[0]
                for title in ("Lesson-hours", "most hours")
            )
            yield [f"{times} × {campus.name}", hours, spent, f"{done.megabytes:.0f}"]


if __name__ == "__main__":
    harness.warm_up()
    harness.print_table(("Campus", "Hours", "Seconds to them", "MB"), rows(Path(sys.argv[1])))
