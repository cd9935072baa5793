"""Rooms for the times of the best ITC-2007 solutions. Usage: python -m benchmarks.itc_rooms FOLDER

The folder holds each compNN.ectt beside its compNN.best.sol.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

from django.conf import settings

from benchmarks import harness
from timetabling.exchange import itc


def rows(folder: Path) -> Iterator[list[object]]:
    with harness.scratch_folder() as scratch:
        for times in sorted(folder.glob("*.best.sol")):
            path = folder / times.name.replace(".best.sol", ".ectt")
            done = harness.ensala("solve", path, "--times", times, "--out", scratch / "out.sol")
            instance = itc.read_instance(path)
            theirs, ours = (
                sum(itc.room_costs(instance, itc.read_solution(each, instance)).values())
                for each in (times, scratch / "out.sol")
            )
            remark = "".join(re.findall("cannot be seated in full", done.output))
            yield [path.stem, theirs, ours, f"{done.seconds:.1f}", remark]


if __name__ == "__main__":
    settings.configure()
    harness.warm_up()
    harness.print_table(
        ("Instance", "Their room cost", "Ours", "Seconds", ""), rows(Path(sys.argv[1]))
    )
