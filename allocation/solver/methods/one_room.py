"""One room for each class all week, after Urbán Rivero, Benítez Escárcega and Velasco.

They minimise z, the sum over each class's days of its students over its room's seats. That
favours roomy rooms. They assume that everything fits; here the most hours are placed first.
"""

from collections import Counter

import numpy as np

from allocation.solver.control import Control
from allocation.solver.goals import Goal, placement_goals
from allocation.solver.methods import hungarian
from allocation.solver.outcome import Outcome
from allocation.solver.placing import place_the_most
from allocation.solver.polishing import polish
from allocation.solver.problem import Problem
from allocation.solver.search.annealing import compile_search


def allocate(problem: Problem, control: Control) -> Outcome:
    """`solve` has tied every class."""
    compile_search(control)
    lessons, rooms = problem.candidates.owners, problem.candidates.items
    coefficients = problem.fill_of(lessons, rooms) / _meetings_that_day(problem)[lessons]
    start = hungarian.allocate(problem, control.part(1.0))
    placed = place_the_most(problem, start.assignment, control.part(0.7))
    goal = Goal("z", -coefficients)
    outcome = polish(problem, placed, placement_goals(problem), goal, control, is_even=False)
    outcome.figures["z"] = -goal.value(problem, outcome.assignment)
    outcome.is_cut_short = start.is_cut_short
    return outcome


def _meetings_that_day(problem: Problem) -> np.ndarray:
    """A class's day counts once, however often it meets then."""
    days = [(each.classes, each.features, each.day) for each in problem.lessons]
    counts = Counter(days)
    return np.array([counts[day] for day in days])
