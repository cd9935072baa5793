from hypothesis import given

from allocation import reasons
from allocation.solver import reports
from allocation.solver.inputs import Block, Inputs
from allocation.solver.solve import solve
from tests.support.problems import lesson, room, slot, small_problems


def sentences(rooms, lessons, blocks=()):
    result = solve(Inputs(rooms, lessons, list(blocks)), "auto")
    return [reasons.sentence(each.code, each.facts) for each in result.reasons.values()]


def test_a_shortage_comes_with_its_evidence_and_leaves_bystanders_out():
    rooms = [room("A", 90), room("B", 90), room("Small", 30)]
    lessons = [
        lesson(name, 80, start, 15.5, day=1) for name, start in (("x", 12), ("y", 13), ("z", 13.5))
    ]
    assert sentences(rooms, [*lessons, lesson("bystander", 10, 13, 15, day=1)]) == [
        "Tuesday 13:30: these 3 lessons (x, y, z) can use only these 2 rooms (A, B)."
    ]


def test_an_unsuited_lesson_is_told_the_smallest_change():
    lab, crowd = {"features": ["lab"]}, [lesson("a", 50, features=["lab"])]
    theirs = room("Theirs", 60, open_to=["others"], **lab)
    assert sentences([room("Nearly", 48, **lab), theirs], crowd)[0].endswith(
        "The closest is Nearly: let it overflow by 2."
    )
    assert sentences([room("Tiny", 10, **lab), theirs], crowd)[0].endswith(
        "The closest is Theirs: have the room shared with its department."
    )
    assert sentences([room("Plain", 50)], crowd, [Block("Plain", slot())])[0].endswith(
        "The closest is Plain: free the room at that time; do without lab."
    )


@given(small_problems())
def test_evidence_always_has_more_lessons_than_rooms(inputs):
    for reason in solve(inputs, "hungarian").reasons.values():
        assert reason.facts.get("crowd", 1) > reason.facts.get("supply", 0)


def test_demand_counts_lessons_that_really_meet_together():
    lessons = [
        lesson("odd", weeks=0b0101),
        lesson("even", weeks=0b1010),
        lesson("lab", start=11.5, end=13, features=["lab"]),
    ]
    result = solve(Inputs([room("R")], lessons), "hungarian")
    everything, *_sizes, lab = reports.demand(result.problem, result.assignment)
    assert (everything["supply"], everything["wanted"][0][9:14]) == (1, [0, 1, 2, 1, 0])
    assert (lab["feature"], lab["supply"], lab["unplaced"][0][9:14]) == ("lab", 0, [0, 0, 1, 1, 0])
