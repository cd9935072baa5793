"""Each hard rule keeps a lesson out of a room, and is named when it removes the last one."""

from dataclasses import replace

import pytest

from allocation import reasons
from allocation.solver.inputs import Block, Inputs, Places
from allocation.solver.solve import solve
from tests.support.problems import lesson, room, slot


def outcome(rooms, lessons, blocks=()):
    result = solve(Inputs(rooms, lessons, list(blocks)), "hungarian")
    return [
        name
        or reasons.sentence(
            result.reasons[index].code, result.reasons[index].facts | {"remedy": None}
        )
        for index, name in enumerate(result.rooms)
    ]


@pytest.mark.parametrize(
    ("needs", "bad", "sentence"),
    [
        ({}, room("Bad", 30, open_to=["others"]), "No room is open to its department."),
        ({}, room("Bad", 29), "It has 30 students, and the largest room it may use seats 29."),
        ({"features": ["lab"]}, room("Bad", 30), "No room that it may use has all it needs: lab."),
        (
            {"allowed": (Places(buildings=frozenset("A")), Places(frozenset(["Good", "Bad"])))},
            room("Bad", 30, "B"),
            "No room that is open to its department is allowed for it.",
        ),
        (
            {"pinned_room": "Good"},
            room("Bad", 30),
            "It is pinned to Good, which is left out of this term.",
        ),
    ],
)
def test_a_rule_rejects_the_room_that_would_fit_best(needs, bad, sentence):
    good, wanting = room("Good", 200, "A", ["lab"]), [lesson("a", 30, **needs)]
    assert outcome([bad, good], wanting) == ["Good"]
    assert outcome([bad], wanting) == [sentence]


def test_with_no_rule_there_is_no_room():
    unruled = replace(lesson("a"), has_default_rule=False)
    listed = replace(lesson("b", only=["R"]), has_default_rule=False)
    assert outcome([room("R")], [unruled, listed]) == [
        "It lists no allowed rooms, and its department has no default rule.",
        "R",
    ]


def test_a_closure_matters_only_on_its_own_dates():
    lessons = [lesson("a", weeks=0b0011), lesson("b", weeks=0b1100)]
    assert outcome([room("R")], lessons, [Block("R", slot(11, 13, weeks=0b0100))]) == [
        "R",
        "The one room that suits it is closed or booked at that time.",
    ]


def test_a_pin_beats_a_larger_class_and_the_larger_of_two_pins_wins():
    lessons = [lesson("a", 50), lesson("b", 1, pinned_room="R"), lesson("c", pinned_room="R")]
    assert outcome([room("R")], lessons) == [
        "Every free room that suits it has another lesson pinned there.",
        "It is pinned to R, and so is another lesson at that time.",
        "R",
    ]


def test_a_lesson_that_may_overflow_does_so_only_when_it_must():
    crowd = [lesson("a", 60, may_overflow=True)]
    assert outcome([room("Small", 59), room("Vast", 900)], crowd) == ["Vast"]
    assert outcome([room("Small", 59), room("Tiny", 5)], crowd) == ["Small"]


def test_with_no_rooms_at_all():
    assert outcome([], [lesson("a")]) == ["No room is open to its department."]
