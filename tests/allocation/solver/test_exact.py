"""The examples are those of Phillips, Waterer, Ehrgott and Ryan."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from allocation.solver import goals
from allocation.solver.catalogue import MEASURES, ORDERS, parse_order
from allocation.solver.control import Control
from allocation.solver.inputs import Inputs, Preferences
from allocation.solver.problem import Problem
from allocation.solver.programmes.optimising import optimise
from allocation.solver.scorer import measure
from allocation.solver.solve import solve
from tests.support.problems import lesson, room, slot, small_problems, valid_assignments

STABLE = ("hours", "stability")


def events(course, periods, students=1, **needs):
    return [lesson(course, students, period, period + 1, **needs) for period in periods]


def exact(rooms, lessons, order=STABLE):
    return solve(Inputs(rooms, lessons), "exact", Control(order=order))


def test_example_1_places_eight_events_with_one_extra_room():
    bench = {"features": ["bench"]}
    lessons = events("c1", [1], 125) + events("c2", [1, 2], 60, **bench)
    lessons += events("c3", [1, 2, 3], 60) + events("c4", [2, 3], 60, **bench)
    result = exact([room("r1", 150), room("r2", 75, **bench), room("r3", 75, **bench)], lessons)
    assert (result.measures.placed, result.measures.extra_rooms) == (8, 1)


def test_example_2_places_seven_of_eight_event_hours():
    courses = [(1, 2, "12"), (1, 3, "23"), (1, 2, "34"), (1, 3, "14"), (2, 3, "13"), (2, 3, "24")]
    lessons = [
        lesson(name, 1, *course[:2], only=course[2])
        for name, course in zip("ABCDEF", courses, strict=True)
    ]
    result = exact([room(name) for name in "1234"], lessons)
    assert (result.measures.lesson_hours, result.measures.hours_wanted) == (7, 8)
    assert result.proofs[0].is_optimal


def test_example_3_has_a_stability_of_minus_one():
    lessons = events("A", [1, 2]) + events("B", [2, 3]) + events("C", [1, 3])
    stability = exact([room("r1"), room("r2")], lessons).proofs[1]
    assert (stability.value, stability.is_optimal) == (-1, True)


def test_the_order_decides_between_measures():
    rooms, lessons = [room("Snug", 30), room("Roomy", 60)], [lesson("a", 30)]
    assert exact(rooms, lessons, ORDERS["feasibility"]).rooms == ["Snug"]
    assert exact(rooms, lessons, ORDERS["quality"]).rooms == ["Roomy"]


def test_travel_keeps_a_cohort_in_one_building():
    rooms, cohort = [room("Snug", 30, "A"), room("Roomy", 90, "B")], (("course", 1),)
    lessons = [lesson("a", 30, 8, 10, cohorts=cohort), lesson("b", 90, 10.25, 12, cohorts=cohort)]
    assert exact(rooms, lessons, ("hours", "utilisation", "travel")).measures.travel == 1
    assert exact(rooms, lessons, ("hours", "travel", "utilisation")).rooms == ["Roomy", "Roomy"]


@settings(max_examples=120)
@given(small_problems(most_lessons=6), st.permutations(MEASURES), st.booleans())
def test_the_programmes_alone_agree_with_brute_force(inputs, order, hours_first):
    """From the pins alone, so that no local search can do their work for them."""
    names = list(dict.fromkeys(["hours"] * hours_first + order))[:4]
    problem = Problem(inputs)
    ranked, assignment = [goals.BY_NAME[name](problem) for name in names], problem.pins.copy()
    for done, goal in enumerate(ranked):
        assignment, proof = optimise(problem, assignment, ranked[:done], goal, Control())
        assert proof.is_optimal
    fields = {
        **{
            "hours": "term_hours",
            "student-hours": "term_student_hours",
            "preference": "preference",
        },
        **{"utilisation": "seat_utilisation", "robustness": "spare_seats"},
    }

    def scores(rooms):
        found = measure(problem, rooms)
        costs = {"stability": -found.extra_rooms, "travel": -found.travel}
        return [
            round(getattr(found, fields[name]) if name in fields else costs[name], 5)
            for name in names
        ]

    assert scores(assignment) == max(map(scores, valid_assignments(problem)))


@pytest.mark.parametrize("text", ["", "speed", "hours,hours"])
def test_a_wrong_order_is_refused(text):
    with pytest.raises(ValueError, match=text or "^$"):
        parse_order(text)


def test_an_order_without_hours_leaves_out_only_what_would_do_worse_and_says_why():
    lessons = [lesson("a", preferences=Preferences((("R", -1),))), lesson("b")]
    result = exact([room("R")], [*lessons, replace(lessons[0], slot=slot(8, 9))], ("preference",))
    assert (result.rooms, result.reasons[2].code) == (["", "R", ""], "outranked")
