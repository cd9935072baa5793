import math
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from allocation.solver.arrays import UNPLACED, Ints
from allocation.solver.catalogue import DEFAULT_METHOD, METHODS
from allocation.solver.control import Control
from allocation.solver.explain import OUTRANKED, UNFINISHED, Reason, explain
from allocation.solver.goals import placement_goals
from allocation.solver.inputs import Inputs
from allocation.solver.outcome import Outcome, Proof
from allocation.solver.problem import Problem
from allocation.solver.proving import restated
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
    is_cut_short: bool = False
    """It was cancelled before it had placed as much as the Hungarian method does."""

    def report(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        return {
            "proofs": [proof.summary() for proof in self.proofs],
            "figures": self.figures,
            "is_cut_short": self.is_cut_short,
        }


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
    assignment, reasons = outcome.assignment, explain(problem, outcome.assignment)
    if outcome.proofs and outcome.proofs[0].goal != "hours" and not outcome.is_cut_short:
        reasons |= {at: Reason(OUTRANKED) for at, why in reasons.items() if why.code == UNFINISHED}
    return Result(
        rooms=["" if room == UNPLACED else problem.inputs.rooms[room].name for room in assignment],
        reasons=reasons,
        measures=measure(problem, assignment),
        proofs=outcome.proofs,
        figures=outcome.figures,
        problem=problem,
        assignment=assignment,
        is_cut_short=outcome.is_cut_short,
    )


def _run(method: str, problem: Problem, control: Control) -> Outcome:
    module, function, _seconds = METHODS[method]
    outcome: Outcome = getattr(import_module(f"allocation.solver.methods.{module}"), function)(
        problem, control
    )
    return outcome


def _around_those_that_stay(problem: Problem, method: str, control: Control) -> Outcome:
    """The papers' methods know nothing of a published term, so they get what has to move."""
    from allocation.solver.placing import place_the_most  # Loading HiGHS and numba takes a while.

    limit = control.part(0.5)
    start = _run("hungarian", problem, limit)
    limit.seconds = min(limit.seconds, _SECONDS_TO_CHOOSE_WHO_STAYS)
    fewest = place_the_most(problem, start.assignment, limit)
    stays = (fewest.assignment == problem.current) & (problem.current != UNPLACED)
    lessons = [
        replace(
            each, current_room="", pinned_room=each.current_room if is_staying else each.pinned_room
        )
        for each, is_staying in zip(problem.lessons, stays, strict=True)
    ]
    rest = Problem(replace(problem.inputs, lessons=lessons), settled_by=fewest.assignment)
    outcome, ranked = _run(method, rest, control), placement_goals(problem)
    placed, possible = (
        problem.term_minutes[each.assignment != UNPLACED].sum() for each in (outcome, fewest)
    )
    if placed < possible or offenders(problem, outcome.assignment):
        outcome = fewest
    else:  # The method had its own aims among the lessons that move.
        ranked = ranked[:2]
    proofs = restated(problem, outcome.assignment, ranked, fewest.proofs[: len(ranked)])
    return Outcome(outcome.assignment, proofs, outcome.figures, start.is_cut_short)
