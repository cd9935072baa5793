import math
from dataclasses import dataclass, replace
from importlib import import_module

import numpy as np

from allocation.solver.arrays import UNPLACED, Ints
from allocation.solver.catalogue import DEFAULT_METHOD, METHODS
from allocation.solver.control import Control
from allocation.solver.explain import Reason, explain
from allocation.solver.inputs import Inputs
from allocation.solver.outcome import Outcome, Proof
from allocation.solver.problem import Problem
from allocation.solver.scorer import Measures, measure, offenders

_KEEP_BY_THEMSELVES = ("auto", "one-room")
_SECONDS_TO_CHOOSE_WHO_STAYS = 30


@dataclass(frozen=True)
class Result:
    rooms: list[str]
    """The name of each lesson's room, or an empty string."""
    reasons: dict[int, Reason]
    """For each lesson without a room."""
    measures: Measures
    proofs: list[Proof]
    figures: dict[str, float]
    problem: Problem
    assignment: Ints


def solve(inputs: Inputs, method: str = DEFAULT_METHOD, control: Control | None = None) -> Result:
    control = control or Control()
    if math.isinf(control.seconds) and not (control.iterations and method in _KEEP_BY_THEMSELVES):
        control = replace(control, seconds=METHODS[method].seconds)
    problem = problem_for(inputs, method)
    if problem.has_current.any() and method not in _KEEP_BY_THEMSELVES:
        outcome = _around_those_that_stay(problem, method, control)
    else:
        outcome = _run(method, problem, control)
    if broken := offenders(problem, outcome.assignment):
        raise RuntimeError(f"The {method} method broke a hard rule for {len(broken)} lessons.")
    return result_of(problem, outcome)


def problem_for(inputs: Inputs, method: str) -> Problem:
    if method == "one-room":
        tied = [replace(each, same_room=frozenset(each.classes)) for each in inputs.lessons]
        inputs = replace(inputs, lessons=tied)
    return Problem(inputs)


def result_of(problem: Problem, outcome: Outcome) -> Result:
    assignment = outcome.assignment
    return Result(
        rooms=["" if room == UNPLACED else problem.inputs.rooms[room].name for room in assignment],
        reasons=explain(problem, assignment),
        measures=measure(problem, assignment),
        proofs=outcome.proofs,
        figures=outcome.figures,
        problem=problem,
        assignment=assignment,
    )


def _run(method: str, problem: Problem, control: Control) -> Outcome:
    module, function, _seconds = METHODS[method]
    outcome: Outcome = getattr(import_module(f"allocation.solver.methods.{module}"), function)(
        problem, control
    )
    # A pin holds even if the method was stopped before it, or found that it gains nothing.
    outcome.assignment = np.where(problem.pins == UNPLACED, outcome.assignment, problem.pins)
    return outcome


def _around_those_that_stay(problem: Problem, method: str, control: Control) -> Outcome:
    """The papers' methods know nothing of a published term, so they get what has to move."""
    from allocation.solver.placing import place_the_most  # Loading HiGHS and numba takes a while.

    limit = control.part(0.5)
    start = _run("hungarian", problem, limit).assignment
    limit.seconds = min(limit.seconds, _SECONDS_TO_CHOOSE_WHO_STAYS)
    fewest = place_the_most(problem, start, limit)
    stays = (fewest.assignment == problem.current) & (problem.current != UNPLACED)
    lessons = [
        replace(
            each, current_room="", pinned_room=each.current_room if is_staying else each.pinned_room
        )
        for each, is_staying in zip(problem.lessons, stays, strict=True)
    ]
    outcome = _run(method, Problem(replace(problem.inputs, lessons=lessons)), control)
    placed, possible = (
        problem.minutes[each.assignment != UNPLACED].sum() for each in (outcome, fewest)
    )
    if placed < possible or offenders(problem, outcome.assignment):
        return fewest
    return Outcome(outcome.assignment, fewest.proofs[:2], outcome.figures)
