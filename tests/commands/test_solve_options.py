import pytest

from tests.support import outside
from tests.support.files import CAMPUS, write_campus
from tests.support.processes import run_ensala
from timetabling.exchange import itc
from timetabling.exchange.faults import BadFile

INSTANCE = """\
Name: Tiny
Courses: 2
Rooms: 2
Days: 2
Periods_per_day: 2
Curricula: 1
Constraints: 1

COURSES:
a t1 2 2 30
b t2 1 1 10

ROOMS:
big 30
small 10

CURRICULA:
q 2 a b

UNAVAILABILITY_CONSTRAINTS:
a 1 1

END.
"""


def test_keep_matches_rows_by_class_and_time_and_moves_the_fewest(tmp_path):
    old, out = tmp_path / "old.csv", tmp_path / "new.csv"
    old.write_text(
        "subject,class,day,start,end,room\n"
        "CM050,A,Wed,09:00,11:00,S-1\nGone,A,Mon,08:00,09:00,N-1\nCI055,A,Mon,10:00,12:00,N-2\n"
    )
    campus = write_campus(
        tmp_path / "campus", closures=CAMPUS["closures"] + "N-2,Mon,09:00,11:00,\n"
    )
    done = run_ensala(tmp_path / "data", "solve", campus, "--keep", old, "--out", out)
    assert "Lessons that leave their room: 1." in done.stdout
    assert {"CI055,A,Mon,10:00,12:00,Lab,", "CM050,A,Wed,09:00,11:00,S-1,"} <= set(
        out.read_text().split()
    )


@pytest.mark.parametrize(
    ("name", "cost", "is_short"), [("comp01", 5, True), ("comp05", 1, False), ("comp11", 0, False)]
)
def test_rooms_for_the_best_known_times_cost_no_more_than_theirs(tmp_path, name, cost, is_short):
    instance, times = (
        outside.reference(f"data/itc2007/{name}.{end}") for end in ("ectt", "best.sol")
    )
    done = run_ensala(tmp_path, "solve", instance, "--times", times, "--out", tmp_path / "out.sol")
    costs = outside.checked_timetable(instance, tmp_path / "out.sol")
    assert costs["capacity"] + costs["stability"] <= cost
    assert ("cannot be seated in full" in done.stdout) == is_short


@pytest.mark.parametrize(
    ("old", "new", "place"),
    [
        ("a t1 2 2 30", "a t1 two 2 30", (10, "lectures")),
        ("q 2 a b", "q 2 a z", (18, "course")),
        ("a 1 1", "a 2 1", (21, "day")),
        ("small 10\n", "", (1, "Rooms")),
        ("Days: 2\n", "", (1, "Days")),
    ],
)
def test_a_bad_instance_is_refused_with_its_place(tmp_path, old, new, place):
    (tmp_path / "tiny.ctt").write_text(INSTANCE.replace(old, new))
    with pytest.raises(BadFile) as refusal:
        itc.read_instance(tmp_path / "tiny.ctt")
    assert [(fault.line, fault.column) for fault in refusal.value.faults] == [place]


def test_times_that_miss_a_lecture_are_refused(tmp_path):
    (tmp_path / "tiny.ctt").write_text(INSTANCE, "utf-16")
    (tmp_path / "tiny.sol").write_text("a big 0 0\nb big 0 1\n")
    with pytest.raises(BadFile, match="a has 1 lectures here, and needs 2"):
        itc.read_solution(tmp_path / "tiny.sol", itc.read_instance(tmp_path / "tiny.ctt"))
