"""The incremental Hungarian method of Pereira, Castilho, Yamanaka and Dominico (UFPR).

Their Algorithm 2 takes the week an hour at a time, busiest first, and gives each hour's lessons
their rooms with one assignment problem. Here an "hour" is any moment at which a lesson starts,
so lessons may have any start and length.
"""

from allocation.solver.control import Control
from allocation.solver.incremental import Filling
from allocation.solver.outcome import Outcome
from allocation.solver.problem import Problem


def allocate(problem: Problem, control: Control) -> Outcome:
    filling = Filling(problem, problem.costs, problem.weights.extra_room)
    return filling.keep(problem.current).completed(control)
