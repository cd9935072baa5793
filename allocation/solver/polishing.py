"""Lowering a cost among the assignments that place as much."""

import math
from dataclasses import replace

import numpy as np

from allocation.solver import scorer
from allocation.solver.arrays import Ints
from allocation.solver.control import Control
from allocation.solver.goals import Goal
from allocation.solver.outcome import Outcome
from allocation.solver.problem import Problem
from allocation.solver.programmes.optimising import optimise
from allocation.solver.proving import restated
from allocation.solver.search.annealing import Schedule, anneal
from allocation.solver.search.recombining import best_of_both

_SMALL_ENOUGH_TO_PROVE = 4000
"""Candidate pairs."""
_FIRST_COOLING, _LATER_COOLING = 30_000, 10_000
"""Moves for each lesson."""
_HOT, _COLD = 1.0, 0.008
_HOT_FOR_ROOM_COUNTS, _COLD_FOR_ROOM_COUNTS = 0.35, 0.1


def schedule_for(problem: Problem, goal: Goal, control: Control) -> Schedule:
    """Hot enough to undo an extra room or a typical choice between rooms, whatever the weights."""
    owners, sizes = problem.candidates.owners, problem.candidates.sizes
    means = np.bincount(owners, goal.gains, len(problem)) / np.maximum(sizes, 1)
    spread = float(np.abs(goal.gains - means[owners]).mean()) if len(owners) else 0.0
    largest = max(goal.extra_room, spread) or 1.0
    smallest = min(filter(None, [goal.extra_room, 10 * spread, largest]))
    return Schedule(
        # Past this many, a small problem has nothing more to give.
        moves=control.iterations or 20_000 + 500 * len(problem) ** 2,
        hot=(_HOT if spread else _HOT_FOR_ROOM_COUNTS) * largest,
        cold=(_COLD if spread else _COLD_FOR_ROOM_COUNTS) * smallest,
    )


def polish(
    problem: Problem,
    outcome: Outcome,
    ranked: list[Goal],
    goal: Goal,
    control: Control,
    *,
    is_even: bool,
) -> Outcome:
    is_small = len(problem.candidates.items) <= _SMALL_ENOUGH_TO_PROVE and not control.iterations
    schedule = replace(schedule_for(problem, goal, control), is_even=is_even)
    limit = control.part(0.5 if is_small else 1.0)
    if math.isinf(control.seconds):
        limit.on_progress = control.on_progress
    started = control.elapsed
    best, moves = _cool_repeatedly(problem, outcome.assignment, ranked, goal, schedule, limit)
    figures = outcome.figures | {"moves_per_second": moves / max(control.elapsed - started, 1e-9)}
    found = outcome.proofs
    if is_small:
        cheapest, proof = optimise(problem, best, ranked, goal, control.part(1.0))
        if not is_even or _is_as_even(problem, cheapest, best):
            best = cheapest
        found = [*found, proof]
    return Outcome(best, restated(problem, best, [*ranked, goal][: len(found)], found), figures)


def _cool_repeatedly(
    problem: Problem,
    start: Ints,
    ranked: list[Goal],
    goal: Goal,
    schedule: Schedule,
    control: Control,
) -> tuple[Ints, int]:
    """With time to spare, cool again and keep the best parts: one cooling can end in a trap."""
    if control.iterations:
        return anneal(problem, start, ranked, goal, schedule, control)
    first = replace(schedule, moves=min(schedule.moves, _FIRST_COOLING * len(problem)))
    best, moves = anneal(problem, start, ranked, goal, first, control.part(1.0))
    while 0 < moves < schedule.moves and not control.should_stop():
        budget = min(schedule.moves - moves, _LATER_COOLING * len(problem))
        again = replace(schedule, moves=budget, gives_the_last=True)
        limit = replace(control.part(1.0), seed=control.seed + moves)
        found, more = anneal(problem, best, ranked, goal, again, limit)
        best, moves = best_of_both(problem, best, found, ranked, goal), moves + more
    return best, moves


def _is_as_even(problem: Problem, one: Ints, other: Ints) -> bool:
    return scorer.unevenness(problem, one) <= scorer.unevenness(problem, other) + 1e-6
