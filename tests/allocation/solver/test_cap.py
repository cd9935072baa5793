import numpy as np
import pytest

from allocation.problems.from_files import campus_inputs
from allocation.solver.arrays import ints
from allocation.solver.control import Control
from allocation.solver.inputs import Inputs
from allocation.solver.matching import assign, assign_bottleneck
from allocation.solver.methods.gravitation import Field
from allocation.solver.problem import Problem
from allocation.solver.solve import solve
from tests.support.clock import FIRST
from tests.support.problems import lesson, room
from timetabling.demo.university import made_up_campus

PLAN = {"Home": (0.0, 0.0), "Near": (100.0, 0.0), "Far": (1000.0, 0.0)}


def test_a_programmes_point_moves_to_where_its_lessons_must_be():
    rooms = [room("H1", 30, "Home"), room("F1", 90, "Far")]
    options = {"home": "Home", "cohorts": (("course", 1),)}
    lessons = [lesson(f"large{day}", 90, day=day, **options) for day in range(3)]
    result = solve(Inputs(rooms, [*lessons, lesson("small", day=3, **options)], plan=PLAN), "cap-a")
    assert (result.rooms, result.figures["total_distance"]) == (["F1"] * 4, 0)


def test_a_year_and_then_a_class_gather_in_one_room():
    rooms = [room(f"H{number}", 30, "Home") for number in (101, 102, 103)]
    lessons = [
        lesson(f"y{year}", day=day, cohorts=(("course", year),))
        for year in (1, 2)
        for day in range(4)
    ]
    result = solve(Inputs(rooms, lessons, plan=PLAN), "cap-a")
    assert (result.measures.extra_rooms, set(result.rooms)) == (0, {"H101", "H102"})


def test_the_bottleneck_variant_trades_the_total_for_the_worst():
    pairs = ints([0, 0, 1, 1]), ints([0, 1, 0, 1]), np.array([0.0, 6, 6, 10]), np.zeros(2)
    assert (assign(*pairs).tolist(), assign_bottleneck(*pairs).tolist()) == ([0, 1], [1, 0])


def test_the_report_has_distances_and_counts_unfavourable_allocations():
    rooms = [room("H", 30, "Home"), room("N", 30, "Near")]
    lessons = [
        lesson("a", home="Home"),
        lesson("b", 40, home="Home", may_overflow=True),
        lesson("c", 99),
    ]
    figures = solve(Inputs(rooms, lessons, plan=PLAN), "cap-ba").figures
    expected = {
        "total_distance": 100,
        "mean_distance": 50,
        "greatest_distance": 50,
        "favourable": 1,
        "unfavourable": 2,
    }
    assert {name: figures[name] for name in expected} == pytest.approx(expected)


def test_neighbourhood_search_improves_on_the_first_phase():
    inputs = campus_inputs(made_up_campus(FIRST))[0]
    field = Field(problem := Problem(inputs))
    start, _iterations = field.settle(0, assign, Control(), problem.empty_assignment())
    for phase in (1, 2):
        field.adjust(phase, start)
    assert (
        solve(inputs, "cap-vns").figures["paper_cost"]
        < field.report(start, 0).figures["paper_cost"]
    )
