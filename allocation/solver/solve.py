from dataclasses import dataclass
from importlib import import_module

from allocation.solver.arrays import UNPLACED
from allocation.solver.catalogue import DEFAULT_METHOD, METHODS
from allocation.solver.control import Control
from allocation.solver.explain import Reason, explain
from allocation.solver.inputs import Inputs
from allocation.solver.problem import Problem
from allocation.solver.scorer import Measures, measure, offenders


@dataclass(frozen=True)
class Result:
    rooms: list[str]
    """The name of each lesson's room, or an empty string."""
    reasons: dict[int, Reason]
    """For each lesson without a room."""
    measures: Measures


def solve(inputs: Inputs, method: str = DEFAULT_METHOD, control: Control | None = None) -> Result:
    problem = Problem(inputs)
    module = import_module(f"allocation.solver.methods.{METHODS[method]}")
    assignment = module.allocate(problem, control or Control())
    pinned = problem.pins != UNPLACED
    assignment[pinned] = problem.pins[pinned]  # Even if the method was stopped before them.
    if broken := offenders(problem, assignment):
        raise RuntimeError(f"The {method} method broke a hard rule for {len(broken)} lessons.")
    return Result(
        rooms=["" if room == UNPLACED else inputs.rooms[room].name for room in assignment],
        reasons=explain(problem, assignment),
        measures=measure(problem, assignment),
    )
