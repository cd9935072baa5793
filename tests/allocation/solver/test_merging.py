from dataclasses import replace

from allocation.solver.arrays import ints
from allocation.solver.inputs import Block, Inputs
from allocation.solver.merging import fingerprint, merged, share_of
from allocation.solver.outcome import Proof
from allocation.solver.problem import Problem
from allocation.solver.solve import solve
from tests.support.problems import lesson, room, slot

APART = Inputs([room("R"), room("S")], [lesson("a", only="R"), lesson("b", only="S")])
PROVEN = [Proof("hours", 8, 8), Proof("student-hours", 240, 240)]


def together(rooms, *proofs, inputs=APART):
    outcome = merged(Problem(inputs), ints(rooms), proofs, hours_first=True)
    return outcome.assignment.tolist(), outcome.proofs


def test_the_shares_proofs_add_up():
    assert together([0, 1], PROVEN, PROVEN)[1] == [
        Proof("hours", 16, 16),
        Proof("student-hours", 480, 480),
    ]


def test_a_share_that_placed_too_little_gets_the_hungarian_rooms_and_no_later_claim():
    poor = [Proof("hours", 0, 8), Proof("student-hours", 0, 240)]
    assert together([0, -1], PROVEN, poor) == ([0, 1], [Proof("hours", 16, 16)])


def test_a_share_with_no_rooms_to_keep_adds_nothing_to_those_that_stay():
    keeping = [PROVEN[0], Proof("staying", 1, 1), PROVEN[1]]
    found = together([0, 1], PROVEN, keeping)[1]
    assert [(each.goal, each.value) for each in found[1:]] == [
        ("staying", 1),
        ("student-hours", 480),
    ]


def test_nothing_is_claimed_of_a_term_that_changed_while_it_was_solved():
    closed = replace(APART, blocks=[Block("S", slot())])
    assert together([0, 1], PROVEN, PROVEN, inputs=closed) == ([0, -1], [])
    share = Problem(replace(APART, lessons=APART.lessons[1:]))
    theirs = fingerprint(share, ints([0]))
    assert (
        fingerprint(Problem(APART), ints([1])) == theirs != fingerprint(Problem(closed), ints([1]))
    )


def test_a_share_does_not_give_out_a_room_that_another_s_pin_holds():
    lessons = [lesson("pinned", pinned_room="Snug"), lesson("other")]
    whole = Problem(Inputs([room("Snug", 30), room("Roomy", 90)], lessons))
    result = solve(share_of(whole, ints([1])), "hungarian")
    assert result.rooms == ["Roomy"]
    assert fingerprint(result.problem, ints([0])) == fingerprint(whole, ints([1]))
