"""Every method on every campus, each as a whole `solve` process.

Usage: python -m benchmarks.methods FOLDER_OF_CAMPUSES [--only auto:6 exact ...]
"""

import re
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path

from benchmarks import harness

_RUNS = ("auto:30", "auto:6", "hungarian", "exact:20", "one-room:10", "cap-a", "cap-ba", "cap-vns")
_SUMMARY = r"Placed (\d+) of .*, (\d+) extra rooms, cost (\S+)\.\n.* make (\S+) lesson-hours"


def rows(campuses: list[Path], runs: list[str]) -> Iterator[list[object]]:
    with harness.scratch_folder() as folder:
        for campus in campuses:
            for run in runs:
                method, _colon, seconds = run.partition(":")
                limit = ["--seconds", seconds] if seconds else []
                done = harness.ensala(
                    "solve", campus, "--method", method, *limit, "--out", folder / "out"
                )
                found = re.search(_SUMMARY, done.output)
                assert found, done.output
                placed, extra, cost, hours = found.groups()
                is_proven = re.search(r"Lesson-hours: \S+ proven optimal", done.output)
                yield [
                    campus.name,
                    f"`{method}`" + (f", {seconds} s" if seconds else ""),
                    *(placed, f"**{hours}**" if is_proven else hours, extra, cost),
                    *(f"{done.seconds:.1f}", f"{done.megabytes:.0f}"),
                ]


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", default=_RUNS, metavar="METHOD[:SECONDS]")
    arguments = parser.parse_args()
    harness.warm_up()
    header = ("Campus", "Method", "Placed", "Term hours", "Extra rooms", "Cost", "Seconds", "MB")
    found = sorted(path.parent for path in arguments.folder.glob("**/lessons.csv"))
    harness.print_table(header, rows(found, arguments.only))
