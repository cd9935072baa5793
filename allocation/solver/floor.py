"""The least that a run gives, for those that do not start from the Hungarian method's result."""

from allocation.solver.arrays import UNPLACED, Ints
from allocation.solver.control import Control
from allocation.solver.goals import placement_goals
from allocation.solver.methods import hungarian
from allocation.solver.parts import independent_parts
from allocation.solver.problem import Problem


def no_less_than_hungarian(problem: Problem, assignment: Ints) -> Ints:
    """In each independent part, its rooms replace these if they place more."""
    floor, ranked = hungarian.allocate(problem, Control()).assignment, placement_goals(problem)
    gains = [
        each.by_lesson(problem, floor) - each.by_lesson(problem, assignment) for each in ranked
    ]
    gains.append(1.0 * (floor != UNPLACED) - (assignment != UNPLACED))  # Some have no hours.
    best = assignment.copy()
    for part in independent_parts(problem, ranked):
        if [round(each[part].sum(), 6) for each in gains] > [0] * len(gains):
            best[part] = floor[part]
    return best
