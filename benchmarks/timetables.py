"""The timetabler, each run a whole process.

Usage: python -m benchmarks.timetables university | repair CAMPUS | itc FOLDER [--seconds S]
"""

import re
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path

from benchmarks import harness
from benchmarks.university import write_university


def competition(folder: Path, seconds: str) -> Iterator[list[object]]:
    total = 0
    with harness.scratch_folder() as scratch:
        one_form_each = {path.stem: path for path in sorted(folder.glob("*.*ctt"))}
        for path in one_form_each.values():
            done = harness.ensala(
                "timetable", path, "--seconds", seconds, "--out", scratch / "out.sol"
            )
            cost, *_parts, speed = map(int, re.findall(r"\d+", done.output))
            total += cost * path.stem.startswith("comp")
            yield [path.stem, cost, f"{speed / 1e6:.1f}", f"{done.seconds:.1f}"]
    yield ["Sum of the competition's", total, "", ""]


def campus(folder: Path | None, *options: str) -> None:
    with harness.scratch_folder() as scratch:
        folder = folder or write_university(scratch / "university")
        done = harness.ensala("timetable", folder, *options, "--out", scratch / "out")
    print(f"{done.output}{done.seconds:.1f} s, {done.megabytes:.0f} MB")


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("university", "repair", "itc"))
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--seconds", default="60")
    arguments = parser.parse_args()
    harness.warm_up()
    if arguments.what == "itc":
        header = ("Instance", "Cost", "Million moves a second", "Seconds")
        harness.print_table(header, competition(arguments.folder, arguments.seconds))
    else:
        campus(arguments.folder, *["--repair"] * (arguments.what == "repair"))
