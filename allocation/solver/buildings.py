"""Stage 2 of Bucco et al.: rooms such that the buildings in use cost the least.

Their one programme has 52 million variables. Here a small programme chooses the buildings, the
room allocator tries them, and a failure goes back to the first as a new constraint.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from allocation.solver import goals
from allocation.solver.arrays import UNPLACED, Flags, Floats, Ints, ints
from allocation.solver.control import Control
from allocation.solver.inputs import Inputs
from allocation.solver.methods import hungarian
from allocation.solver.outcome import Outcome, Proof
from allocation.solver.placing import placement_goals, squeeze_in
from allocation.solver.polishing import polish
from allocation.solver.problem import Problem
from allocation.solver.programmes.cover import Cover
from allocation.solver.programmes.optimising import optimise
from allocation.solver.scorer import offenders
from allocation.solver.search.annealing import compile_search
from allocation.solver.solve import Result, result_of

_EXACT_TRIES = 25
"""After as many failures, buildings are only ever added, which soon succeeds."""
_LONGEST_POLISH = 30.0


@dataclass(frozen=True)
class _Trial:
    problem: Problem
    """With the rooms of some buildings only."""
    assignment: Ints
    hours: Proof

    def in_terms_of(self, whole: Problem) -> Ints:
        numbers = [whole.rooms.index[room.name] for room in self.problem.inputs.rooms]
        return ints([*numbers, UNPLACED])[self.assignment]


def _try(problem: Problem, control: Control) -> _Trial:
    start = hungarian.allocate(problem, replace(control.part(1.0), seconds=np.inf)).assignment
    start = squeeze_in(problem, start, control.part(0.6))
    return _Trial(problem, *optimise(problem, start, [], goals.hours(problem), control.part(1.0)))


def _within(whole: Problem, chosen: Flags) -> Problem:
    rooms = [
        room for room, at in zip(whole.inputs.rooms, whole.buildings, strict=True) if chosen[at]
    ]
    return Problem(replace(whole.inputs, rooms=rooms))


def _in_use(whole: Problem, assignment: Ints, count: int) -> Flags:
    return np.bincount(whole.buildings[assignment[assignment != UNPLACED]], minlength=count) > 0


def fewest_buildings(inputs: Inputs, costs: Mapping[str, float], control: Control) -> Result:
    """The most lesson-hours first, then the buildings' cost, then their number, then the rest."""
    compile_search(control)
    whole, names = Problem(inputs), sorted({room.building for room in inputs.rooms})
    rents = np.array([costs.get(name, 0.0) for name in names])
    weights = rents + rents[rents > 0].min(initial=1000) / (1000 * len(names) + 1)
    everywhere = _try(whole, control.part(0.3))
    best, bound = everywhere.assignment, 0.0
    if (best != UNPLACED).any():
        best, bound = _cheaper(whole, everywhere, weights, control.part(0.75))
    chosen = _in_use(whole, best, len(names))
    best = _polished(whole, chosen, best, control) if chosen.any() else best
    best = np.where(whole.pins == UNPLACED, best, whole.pins)
    if broken := offenders(whole, best):
        raise RuntimeError(f"Choosing buildings broke a hard rule for {len(broken)} lessons.")
    chosen = _in_use(whole, best, len(names))
    rent, is_least = float(rents[chosen].sum()), weights[chosen].sum() <= bound + 1e-6
    least = rent if is_least else max(0.0, bound - float((weights - rents).sum()))
    hours = replace(everywhere.hours, value=goals.hours(whole).value(whole, best))
    return result_of(whole, Outcome(best, [hours, Proof("buildings", -rent, -least)]))


def _cheaper(
    whole: Problem, everywhere: _Trial, weights: Floats, control: Control
) -> tuple[Ints, float]:
    """The assignment, and a bound on the weights of its buildings."""
    best, wanted = everywhere.assignment, everywhere.hours.value - 1e-6
    cover, bound, is_sure, failures = Cover(whole, best, weights), 0.0, True, 0
    while not control.should_stop():
        chosen, least = cover.cheapest(control.part(0.5))
        dearest = weights[_in_use(whole, best, len(weights))].sum()
        bound = max(bound, min(least, dearest)) if is_sure else bound
        if chosen is None or weights[chosen].sum() >= dearest - 1e-9:
            break
        if cover.learn_from(chosen):
            continue
        trial = _try(_within(whole, chosen), control.part(0.25))
        if trial.hours.value >= wanted:
            return trial.in_terms_of(whole), bound
        failures += 1
        is_sure &= trial.hours.bound < wanted and failures < _EXACT_TRIES
        helpful = ~chosen
        if not is_sure:
            lost = ints(np.flatnonzero((trial.assignment == UNPLACED) & (best != UNPLACED)))
            rooms = whole.candidates.items[whole.candidates.gather(lost)[1]]
            direct = helpful & _in_use(whole, rooms, len(weights))
            helpful = direct if direct.any() else helpful
            for building in np.flatnonzero(chosen):
                cover.require_one_of(np.arange(len(weights)) == building)
        cover.require_one_of(helpful)
    return best, bound


def _polished(whole: Problem, chosen: Flags, assignment: Ints, control: Control) -> Ints:
    problem = _within(whole, chosen)
    numbers = [problem.rooms.index.get(room.name, UNPLACED) for room in whole.inputs.rooms]
    start, ranked = ints([*numbers, UNPLACED])[assignment], placement_goals(problem)
    limit = replace(control.part(1.0), seconds=min(control.seconds_left, _LONGEST_POLISH))
    unproven = Outcome(start, [Proof(each.name, 0, np.inf) for each in ranked])
    found = polish(problem, unproven, ranked, goals.cost(problem), limit, is_even=False)
    return _Trial(problem, found.assignment, found.proofs[0]).in_terms_of(whole)
