from allocation.solver.control import Control
from allocation.solver.incremental import busiest_hours
from allocation.solver.inputs import Inputs, Preferences, Weights
from allocation.solver.problem import Problem
from allocation.solver.solve import solve
from tests.support.problems import lesson, room


def rooms_for(rooms, lessons, **options):
    return solve(Inputs(rooms, lessons, **options), "hungarian").rooms


def test_an_hour_is_solved_as_a_whole_and_not_greedily():
    lessons = [lesson("a", 20, preferences=Preferences((("Large", 5),))), lesson("b", 70)]
    assert rooms_for([room("Large", 80), room("Small", 25)], lessons) == ["Small", "Large"]


def test_the_busiest_hour_comes_first():
    lessons = [lesson("a", start=8, end=10), lesson("b", start=9.5), lesson("c", start=9, end=11)]
    hours = busiest_hours(Problem(Inputs([room("R")], lessons)))
    assert [hour.tolist() for hour in hours] == [[0, 1, 2], [0, 2], [0]]


def test_in_a_shortage_the_scarcest_come_first_and_then_the_largest():
    lessons = [lesson("a", 10, only=["R"]), lesson("b", 20), lesson("c", 40)]
    result = solve(Inputs([room("R"), room("S")], lessons), "hungarian")
    assert (result.rooms, result.reasons[1].code) == (["R", "", "S"], "shortage")


def test_lessons_share_a_room_when_their_times_or_their_weeks_only_touch():
    lessons = [lesson("a", weeks=0b0101), lesson("b", weeks=0b1010), lesson("c", start=12, end=13)]
    assert rooms_for([room("R")], lessons) == ["R", "R", "R"]


def test_the_weights_trade_empty_seats_against_distance():
    rooms = [room("Near", 300, "Home"), room("Far", 30, "Away")]
    options = {"lessons": [lesson("a", home="Home")], "metres": {("Home", "Away"): 500}}
    assert rooms_for(rooms, **options) == ["Near"]
    assert rooms_for(rooms, **options, weights=Weights(distance=0.1)) == ["Far"]


def test_distance_is_squared_so_two_short_walks_beat_one_long():
    metres = {("X", "A"): 0, ("X", "B"): 300, ("Y", "A"): 300, ("Y", "B"): 500}
    rooms = [room("A", building="A"), room("B", building="B")]
    lessons = [lesson("x", home="X"), lesson("y", home="Y")]
    assert rooms_for(rooms, lessons, metres=metres) == ["B", "A"]


def test_a_rooms_score_overrides_its_buildings():
    tastes = Preferences(rooms=(("A1", -1),), buildings=(("A", 3),))
    rooms = [room("A1", 30, "A"), room("A2", 90, "A"), room("B1", 30, "B")]
    assert rooms_for(rooms, [lesson("a", preferences=tastes)]) == ["A2"]


def test_a_class_returns_to_its_room():
    lessons = [lesson("a", day=0), lesson("b", day=0, only=["Snug"]), lesson("a", day=1)]
    assert rooms_for([room("Snug", 30), room("Roomy", 60)], lessons) == ["Roomy", "Snug", "Roomy"]


def test_a_stopped_run_keeps_what_it_has_and_its_pins():
    lessons = [lesson("a"), lesson("b", day=1), lesson("c", day=2, pinned_room="R")]
    shares = []
    control = Control(on_progress=shares.append, is_cancelled=lambda: bool(shares))
    result = solve(Inputs([room("R")], lessons), "hungarian", control)
    assert (result.rooms, result.reasons[1].code) == (["R", "", "R"], "unfinished")
