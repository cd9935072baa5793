import threading
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from allocation import summaries
from allocation.problems.from_files import campus_inputs
from allocation.solver import goals
from allocation.solver.arrays import ints
from allocation.solver.catalogue import METHODS
from allocation.solver.control import Control
from allocation.solver.inputs import Inputs, Preferences
from allocation.solver.placing import squeeze_in
from allocation.solver.problem import Problem
from allocation.solver.programmes.optimising import optimise
from allocation.solver.scorer import measure
from allocation.solver.search.recombining import best_of_both
from allocation.solver.solve import solve
from tests.support import outside
from tests.support.clock import FIRST
from tests.support.problems import lesson, room, small_problems, valid_assignments
from timetabling.demo.university import made_up_campus
from timetabling.exchange.campus.reader import read_campus


def rank(measures):
    return (
        round(measures.term_hours, 6),
        -measures.moved,
        round(measures.term_student_hours, 6),
        round(-measures.cost, 6),
    )


@pytest.fixture(scope="module")
def university():
    return campus_inputs(made_up_campus(FIRST))[0]


@settings(max_examples=80)
@given(small_problems(most_lessons=6), st.randoms(), st.booleans())
def test_on_small_problems_it_finds_and_proves_the_best(inputs, chance, keeps_rooms):
    names = ["", "Gone", *(place.name for place in inputs.rooms)] if keeps_rooms else [""]
    inputs.lessons = [replace(each, current_room=chance.choice(names)) for each in inputs.lessons]
    result = solve(inputs, "auto")
    best = max(rank(measure(result.problem, each)) for each in valid_assignments(result.problem))
    assert rank(result.measures) == pytest.approx(best, abs=1e-4)
    assert all(proof.is_optimal for proof in result.proofs)


def test_it_places_what_the_hungarian_method_cannot():
    liking = Preferences((("R", 5),))
    lessons = [
        lesson("a", start=8, end=11, preferences=liking),
        lesson("b", start=8, end=9, only="ST"),
    ]
    lessons.append(lesson("c", start=10, end=12, only="R"))
    inputs = Inputs([room(name) for name in "RST"], lessons)
    assert [solve(inputs, method).measures.placed for method in ("hungarian", "auto")] == [2, 3]


def test_a_seed_and_a_budget_of_moves_repeat_a_run(university):
    def rooms(seed):
        return solve(university, "auto", Control(seed=seed, iterations=300_000)).rooms

    assert rooms(1) == rooms(1) != rooms(2)


def test_a_cancel_returns_the_best_so_far(university):
    stop = threading.Event()
    control = Control(seconds=3600, is_cancelled=stop.is_set)
    control.on_progress = lambda share: share > 0.0003 and stop.set()
    placed = solve(university, "auto", control).measures.placed
    assert placed >= solve(university, "hungarian").measures.placed


def test_case_24_what_is_not_proved_is_given_with_its_gap(university):
    result = solve(university, "auto", Control(is_cancelled=lambda: True))
    title, text = summaries.findings({"proofs": [proof.summary() for proof in result.proofs]})[0]
    assert (title, "optimal" in text, "of the best possible" in text) == (
        "Lesson-hours",
        False,
        True,
    )


def test_a_shortage_is_shared_between_departments_when_that_costs_no_hours():
    liking = Preferences((("R", 3),))
    lessons = [lesson(f"a{day}", day=day, department="A", preferences=liking) for day in range(4)]
    lessons += [lesson(f"b{day}", day=day, department="B") for day in range(4)]
    rooms = solve(Inputs([room("R")], lessons), "auto").rooms
    assert (rooms[:4].count("R"), rooms[4:].count("R")) == (2, 2)


@pytest.mark.parametrize("method", METHODS)
def test_keeping_rooms_places_the_newcomer_with_the_fewest_moves(method):
    rooms = [room("Big", 90), room("Mid", 60), room("Snug", 30), room("Spare", 30)]
    lessons = [
        lesson("a", 30, current_room="Big"),
        lesson("b", 10, current_room="Mid"),
        lesson("c", 30, day=1, current_room="Big"),
        lesson("new", 90, only=["Big"]),
    ]
    result = solve(Inputs(rooms, lessons), method)
    assert (result.rooms[1:], result.measures.moved, result.measures.placed) == (
        ["Mid", "Big", "Big"],
        1,
        4,
    )


@pytest.mark.parametrize(
    ("name", "hours"),
    [("ist-1", 43_974), ("itc19-muni-fi-spr16", 10102.3), ("made-overbooked", 297_695)],
)
def test_it_proves_the_known_maximum_of_real_campuses(name, hours):
    start = solve(campus_inputs(read_campus(outside.campus(name)))[0], "hungarian")
    squeezed = squeeze_in(start.problem, start.assignment, Control(iterations=1))
    _assignment, proof = optimise(
        start.problem, squeezed, [], goals.hours(start.problem), Control()
    )
    assert (round(proof.value, 1), proof.is_optimal) == (hours, True)


@settings(max_examples=60)
@given(small_problems(most_lessons=5), st.randoms())
def test_the_best_of_two_assignments_is_valid_and_places_what_the_first_does(inputs, chance):
    problem = Problem(inputs)
    valid, cost = list(valid_assignments(problem)), goals.cost(problem)
    ours = chance.choice(valid)
    for theirs in chance.choices(valid, k=10):
        best = best_of_both(problem, ours, theirs, [], cost)
        assert best.tolist() in [each.tolist() for each in valid]
        assert ((best < 0) == (ours < 0)).all()
        assert cost.value(problem, best) >= cost.value(problem, ours)


def test_the_best_of_two_assignments_can_beat_both():
    problem = Problem(Inputs([room("S", 30), room("L", 90)], [lesson("a"), lesson("b", day=1)]))
    best = best_of_both(problem, ints([0, 1]), ints([1, 0]), [], goals.cost(problem))
    assert best.tolist() == [0, 0]
