"""Placing the most lesson-hours that can be placed, and proving it."""

from allocation.solver import goals
from allocation.solver.arrays import Ints
from allocation.solver.control import Control
from allocation.solver.goals import TOLERANCE, placement_goals
from allocation.solver.outcome import Outcome
from allocation.solver.problem import Problem
from allocation.solver.programmes.optimising import optimise
from allocation.solver.search.annealing import Schedule, anneal

_MOVES_PER_LESSON = 150
_MOVES_PER_TIED_LESSON = 4000


def squeeze_in(problem: Problem, assignment: Ints, control: Control) -> Ints:
    """A short search that places most of what can be, and so leaves little for HiGHS to find."""
    possible = problem.term_hours[problem.candidates.sizes > 0].sum()
    tied = int(problem.meetings.sizes[problem.is_tied].sum()) + len(problem.bonds.items)
    schedule = Schedule(
        moves=_MOVES_PER_LESSON * len(problem) + _MOVES_PER_TIED_LESSON * tied,
        hot=1e9,
        cold=1e9,
        first_rank_heat=0.15 * problem.term_hours.mean() if len(problem) else 0.0,
        place_every=4,
        is_enough=lambda standing: standing[0] > possible - 100 * TOLERANCE,
    )
    hours = goals.hours(problem)
    return anneal(problem, assignment, [hours], hours, schedule, control)[0]


def place_the_most(problem: Problem, assignment: Ints, control: Control) -> Outcome:
    ranked, outcome = placement_goals(problem), Outcome(assignment)
    if not problem.has_current.any():  # It would scatter the lessons that are to stay.
        outcome.assignment = squeeze_in(problem, assignment, control.part(0.6))
    for done, goal in enumerate(ranked):
        limit = control.part(0.4 if goal.name == "student-hours" else 1.0)
        outcome.assignment, proof = optimise(
            problem, outcome.assignment, ranked[:done], goal, limit
        )
        outcome.proofs.append(proof)
        outcome.figures.setdefault("seconds_for_hours", control.elapsed)
    return outcome
