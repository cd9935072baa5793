"""No time limit gives less than the Hungarian method does."""

import pytest

from allocation import summaries
from allocation.problems.demands import campus_demand
from allocation.problems.from_files import campus_inputs
from allocation.solver.catalogue import METHODS, TIME_METHODS
from allocation.solver.control import Control
from allocation.solver.solve import solve
from allocation.timetabler import run_timetabler
from tests.support import outside
from tests.support.clock import FIRST
from timetabling.demo.university import made_up_campus
from timetabling.exchange.campus.reader import read_campus

NO_TIME_AT_ALL = 1e-9


@pytest.fixture(scope="module")
def campus():
    return made_up_campus(FIRST)


@pytest.mark.parametrize("method", METHODS)
def test_with_no_time_at_all_every_lesson_is_still_tried(campus, method):
    hurried = solve(campus_inputs(campus)[0], method, Control(seconds=NO_TIME_AT_ALL))
    floor = solve(hurried.problem.inputs, "hungarian").measures
    assert (floor.placed > 700, hurried.is_cut_short) == (True, False)
    assert hurried.measures.term_hours >= floor.term_hours


@pytest.mark.parametrize("method", TIME_METHODS)
def test_so_it_is_when_the_timetabler_gives_rooms(campus, method):
    demand, _records = campus_demand(campus, method)
    control = Control(seconds=NO_TIME_AT_ALL)
    hurried = run_timetabler(demand, method, control, only_untimed=True).result
    floor = solve(hurried.problem.inputs, "hungarian").measures
    assert hurried.measures.term_hours >= floor.term_hours > 0


def test_a_limit_that_has_run_out_gives_a_large_campus_the_hungarian_rooms():
    inputs = campus_inputs(read_campus(outside.campus("made-full")))[0]
    hurried = solve(inputs, "auto", Control(seconds=NO_TIME_AT_ALL))
    assert hurried.rooms == solve(inputs, "hungarian").rooms
    assert hurried.measures.placed > 9400


@pytest.mark.parametrize("method", ["hungarian", "auto", "exact", "one-room"])
def test_a_run_that_is_stopped_before_then_says_so(campus, method):
    stopped = solve(campus_inputs(campus)[0], method, Control(is_cancelled=lambda: True))
    said = summaries.printed(vars(stopped.measures), stopped.report(), keeps_rooms=False)
    assert "stopped before it had tried every lesson" in said
