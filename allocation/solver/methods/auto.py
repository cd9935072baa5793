"""The default: the Hungarian result, then the proven most hours, then the least cost."""

from dataclasses import replace

from allocation.solver import goals
from allocation.solver.control import Control
from allocation.solver.methods import hungarian
from allocation.solver.outcome import Outcome
from allocation.solver.placing import place_the_most
from allocation.solver.polishing import polish
from allocation.solver.problem import Problem
from allocation.solver.search.annealing import compile_search


def allocate(problem: Problem, control: Control) -> Outcome:
    compile_search(control)
    limit = control.part(0.7)
    start = hungarian.allocate(problem, control.part(1.0))
    placed = place_the_most(problem, start.assignment, limit)
    ranked = goals.placement_goals(problem)
    outcome = polish(problem, placed, ranked, goals.cost(problem), control, is_even=True)
    return replace(outcome, is_cut_short=start.is_cut_short)
