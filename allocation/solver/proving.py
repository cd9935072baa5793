"""Bounds that need no programme, and what may be claimed of the result that is written."""

import math
from collections.abc import Sequence

import numpy as np

from allocation.solver.arrays import UNPLACED, Flags, Floats, Ints
from allocation.solver.goals import Goal
from allocation.solver.outcome import Proof
from allocation.solver.problem import Problem


def most_gains(problem: Problem, goal: Goal, *, places_all: bool = False) -> Floats:
    """Of each lesson on its own. One that may go without a room can always dodge a loss."""
    best, has_some = np.zeros(len(problem)), problem.candidates.sizes > 0
    if has_some.any():
        best[has_some] = np.maximum.reduceat(goal.gains, problem.candidates.starts[:-1][has_some])
    stays = (problem.is_owed & (problem.rivals.sizes == 0)) | (places_all & (problem.meets > 0))
    return np.where(stays, best, np.maximum(best, 0))


def lost(problem: Problem, assignment: Ints) -> Flags:
    """The lessons whose hours are missing, though some room would suit them."""
    flags: Flags = (assignment == UNPLACED) & (problem.candidates.sizes > 0) & (problem.meets > 0)
    return flags


def restated(
    problem: Problem, assignment: Ints, ranked: Sequence[Goal], found: Sequence[Proof]
) -> list[Proof]:
    """The proofs that each goal's own step found, made true of the final assignment.

    A step holds the earlier goals part by part. While one of those has a gap, a loss in one part
    could be made up in another, so only the plain bound is sure.
    """
    proofs: list[Proof] = []
    for done, (goal, step) in enumerate(zip(ranked, found, strict=True)):
        value, bound = goal.value(problem, assignment), step.bound
        if done and not all(each.is_optimal for each in (*found[: done - 1], *proofs)):
            holds_hours = any(each.name == "hours" for each in ranked[:done])
            places_all = holds_hours and not lost(problem, assignment).any()
            bound = math.fsum(most_gains(problem, goal, places_all=places_all))
        proofs.append(Proof(goal.name, value, max(value, bound)))
    return proofs
