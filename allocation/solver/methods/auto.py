"""The default: the Hungarian result, then the proven most hours, then the least cost."""

from allocation.solver import goals
from allocation.solver.control import Control
from allocation.solver.methods import hungarian
from allocation.solver.outcome import Outcome
from allocation.solver.placing import place_the_most, placement_goals
from allocation.solver.polishing import polish
from allocation.solver.problem import Problem
from allocation.solver.search.annealing import compile_search


def allocate(problem: Problem, control: Control) -> Outcome:
    compile_search(control)
    limit = control.part(0.7)
    start = hungarian.allocate(problem, control.part(1.0)).assignment
    placed = place_the_most(problem, start, limit)
    return polish(
        problem, placed, placement_goals(problem), goals.cost(problem), control, is_even=True
    )
