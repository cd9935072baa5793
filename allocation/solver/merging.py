"""One result from those of a problem's independent shares, which were solved apart."""

import zlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from allocation.solver import goals
from allocation.solver.arrays import UNPLACED, Ints
from allocation.solver.floor import no_less_than_hungarian
from allocation.solver.inputs import Block, Inputs
from allocation.solver.outcome import Outcome, Proof
from allocation.solver.problem import Problem
from allocation.solver.scorer import offenders


def share_of(problem: Problem, lessons: Ints) -> Inputs:
    """Some independent parts. Other parts' pins go along, as rooms that are taken."""
    inputs, others = problem.inputs, np.setdiff1d(np.flatnonzero(problem.pins != UNPLACED), lessons)
    held = [Block(inputs.lessons[at].pinned_room, inputs.lessons[at].slot) for at in others]
    return replace(
        inputs, lessons=[inputs.lessons[at] for at in lessons], blocks=inputs.blocks + held
    )


def fingerprint(problem: Problem, lessons: Ints) -> int:
    """Differs if these lessons are not the same problem, so that no proof carries over."""
    entries = problem.candidates.gather(lessons)[1]
    slots = [problem.lessons[each].slot for each in lessons]
    numbers: list[np.ndarray] = [
        *(each[lessons] for each in (problem.candidates.sizes, problem.students, problem.current)),
        *(problem.candidates.items[entries], problem.costs[entries], problem.attending[lessons]),
    ]
    return zlib.crc32(np.concatenate(numbers).tobytes() + repr(slots).encode())


def merged(
    problem: Problem, rooms: Ints, proofs: Sequence[Sequence[Proof]], *, hours_first: bool
) -> Outcome:
    """`proofs` are by share. Rooms that have stopped being valid meanwhile are dropped."""
    settled = problem.settled(rooms)
    assignment = np.where(settled.pins == UNPLACED, rooms, settled.pins)
    assignment[offenders(settled, assignment)] = UNPLACED
    summed = _summed(proofs) if (assignment == rooms).all() else []
    if hours_first and not (summed and summed[0].is_optimal):
        # The Hungarian method takes a share's hours in another order than the whole's.
        assignment = no_less_than_hungarian(problem, assignment)
        value = goals.hours(problem).value(problem, assignment)
        summed = [replace(each, value=value) for each in summed]
    return Outcome(assignment, summed)


def _summed(shares: Sequence[Sequence[Proof]]) -> list[Proof]:
    """Up to the first with a gap: after it, one share could make up for another's loss."""
    if any(map(_has_staying, shares)):  # A share with no rooms to keep says nothing of that.
        none = Proof("staying", 0, 0)
        shares = [each if _has_staying(each) else [*each[:1], none, *each[1:]] for each in shares]
    summed: list[Proof] = []
    for found in zip(*shares, strict=False):
        if len({each.goal for each in found}) > 1 or (summed and not summed[-1].is_optimal):
            break
        value, bound = sum(each.value for each in found), sum(each.bound for each in found)
        summed.append(Proof(found[0].goal, value, bound))
    return summed


def _has_staying(proofs: Sequence[Proof]) -> bool:
    return any(each.goal == "staying" for each in proofs)
