"""Lexicographic integer programming, after Phillips, Waterer, Ehrgott and Ryan.

Each measure in turn is optimised and then held. Local search only supplies starting solutions.
"""

from dataclasses import replace

from allocation.solver import goals
from allocation.solver.arrays import Ints
from allocation.solver.catalogue import ORDERS
from allocation.solver.control import Control
from allocation.solver.goals import TOLERANCE, Goal
from allocation.solver.methods import hungarian
from allocation.solver.outcome import Outcome
from allocation.solver.placing import squeeze_in
from allocation.solver.polishing import schedule_for
from allocation.solver.problem import Problem
from allocation.solver.programmes.optimising import optimise
from allocation.solver.proving import restated
from allocation.solver.search.annealing import anneal, compile_search
from allocation.solver.search.colouring import one_room_each

_FIRST_MOVES_PER_LESSON = 2000


def allocate(problem: Problem, control: Control) -> Outcome:
    compile_search(control)
    order = [goals.BY_NAME[name](problem) for name in control.order or ORDERS["quality"]]
    start = hungarian.allocate(problem, control.part(1.0))
    outcome = replace(start, assignment=squeeze_in(problem, start.assignment, control.part(0.2)))
    for done, goal in enumerate(order):
        held, left = order[:done], len(order) - done
        # A measure that is proved quickly, as most are, leaves its time to the others.
        limit = control.part(
            1.0 if left == 1 else 0.6 if goal.name in ("hours", "stability") else 1 / left
        )
        if goal.extra_room:
            outcome.assignment = _fewer_rooms(
                problem, outcome.assignment, held, goal, limit.part(0.6)
            )
        outcome.assignment, proof = optimise(problem, outcome.assignment, held, goal, limit)
        outcome.proofs.append(proof)
    if all(goal.name != "hours" for goal in order):  # Nobody goes without a room for nothing.
        outcome.assignment, _proof = optimise(
            problem, outcome.assignment, order, goals.hours(problem), control.part(1.0)
        )
    outcome.proofs = restated(problem, outcome.assignment, order, outcome.proofs)
    return outcome


def _fewer_rooms(
    problem: Problem, start: Ints, held: list[Goal], goal: Goal, control: Control
) -> Ints:
    """Quick coolings first: they often reach no extra room at all, which needs no proof."""
    schedule = replace(
        schedule_for(problem, goal, control), is_enough=lambda ranks: ranks[-1] > -TOLERANCE
    )
    # With only lesson-hours to hold, the rooms are free to be anything that suits.
    is_free = all(each.name in ("hours", "student-hours") for each in held)
    if is_free and (found := one_room_each(problem, start, control.part(0.7))) is not None:
        return found
    best, moves = start, _FIRST_MOVES_PER_LESSON * len(problem)
    while goal.value(problem, best) < 0 and not control.should_stop():
        attempt = replace(schedule, moves=min(moves, schedule.moves))
        found = anneal(problem, best, held, goal, attempt, control.part(1.0))[0]
        if moves >= schedule.moves:
            return found
        best, moves = found, 3 * moves
    return best
