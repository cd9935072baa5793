from dataclasses import replace

import pytest

from allocation.solver.control import Control
from allocation.solver.times.repair import propose
from tests.support.demands import bells, course, demand, meetings
from tests.support.problems import room

LAW = {"curricula": ("Law",)}


def repaired(crowd, rooms=("R",), periods=None, **options):
    wanted = demand(crowd, [room(name) for name in rooms], periods, **options)
    timetable = propose(wanted, Control(seconds=30, iterations=4000))
    return {name: some[0] for name, some in meetings(timetable).items()}, timetable


def held(name, at, place="R", **options):
    return course(name, at=at, current_room=place, **options)


def test_the_smallest_change_of_time_is_proposed():
    found, timetable = repaired(
        [held("in", (0, 8, 10), has_fixed_times=True), course("out", at=(0, 9, 10))]
    )
    assert (found["out"], timetable.proposals) == ((0, 10, 11, "R"), [[1]])


def test_no_time_changes_where_a_change_of_room_will_do():
    found, timetable = repaired(
        [held("in", (0, 8, 10)), course("out", at=(0, 8, 10), only=["R"])], "RS"
    )
    assert (found["in"], found["out"], timetable.result.figures["retimed"]) == (
        (0, 8, 10, "S"),
        (0, 8, 10, "R"),
        0,
    )


def test_one_lesson_moves_if_that_lets_in_two():
    crowd = [held("long", (0, 8, 10)), course("a", at=(0, 8, 9)), course("b", at=(0, 9, 10))]
    found, timetable = repaired(crowd)
    assert (found["long"], timetable.result.figures) == (
        (0, 10, 12, "R"),
        {"left_out": 2, "let_in": 2, "retimed": 1},
    )


def test_it_makes_no_clash_for_a_teacher_or_a_cohort_and_respects_availability():
    crowd = [
        held("in", (0, 8, 9), has_fixed_times=True),
        course("out", teacher="T", at=(0, 8, 9), only=["R"], **LAW),
        held("same teacher", (0, 9, 10), "S", teacher="T"),
        held("same cohort", (0, 10, 11), "S", **LAW),
        held("filler", (0, 8, 9), "S"),
    ]
    assert repaired(crowd, "RS")[0]["out"] == (0, 11, 12, "R")
    assert repaired(crowd, "RS", away={"T": ((0, 660, 720),)})[0]["out"] == (1, 8, 9, "R")


def test_without_bells_it_keeps_to_the_hours_in_which_lessons_are_taught():
    crowd = [
        held("in", (0, 8, 9)),
        course("out", at=(0, 8, 9), only=["R"]),
        held("x", (0, 8, 9), "S"),
    ]
    assert repaired(crowd, "RS", [])[0]["out"] == (0, 8, 9, "")
    assert repaired([*crowd, held("y", (3, 15, 16), "S")], "RS", [])[1].result.measures.placed == 4


def test_two_proposals_never_want_the_same_opening():
    crowd = [
        held("in", (0, 8, 9), has_fixed_times=True),
        *(course(name, at=(0, 8, 9)) for name in "ab"),
    ]
    found, timetable = repaired(crowd)
    assert ({found["a"][:2], found["b"][:2]}, len(timetable.proposals)) == ({(0, 9), (0, 10)}, 2)


@pytest.mark.parametrize(
    ("days", "relax", "day", "breaches"),
    [((0, 1, 2, 5), (), 5, 0), ((0, 1, 2, 5), ["HC04"], 1, 0), ((0, 1, 2), (), 1, 1)],
)
def test_a_class_meets_on_consecutive_days_only_as_a_last_resort_and_it_says_so(
    days, relax, day, breaches
):
    crowd = [held("in", (2, 8, 9), has_fixed_times=True), held("out", (0, 8, 9))]
    crowd.append(course("out", at=(2, 8, 9)))
    _found, timetable = repaired(crowd, periods=[replace(bells(1)[0], days=days)], relax=relax)
    assert meetings(timetable)["out"] == [(0, 8, 9, "R"), (day, 8, 9, "R")]
    assert timetable.result.figures.get("against_day_rules", 0) == breaches
