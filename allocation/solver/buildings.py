"""Stage 2 of Bucco et al.: rooms such that the buildings in use cost the least.

Their one programme has 52 million variables. Here a small programme chooses the buildings, the
room allocator tries them, and a failure goes back to the first as a new constraint.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from allocation.solver import goals
from allocation.solver.arrays import UNPLACED, Flags, Floats, Ints, ints
from allocation.solver.control import Control
from allocation.solver.inputs import Inputs
from allocation.solver.methods import hungarian
from allocation.solver.outcome import Outcome, Proof
from allocation.solver.parts import independent_parts
from allocation.solver.placing import squeeze_in
from allocation.solver.polishing import polish
from allocation.solver.problem import Problem
from allocation.solver.programmes.cover import Cover
from allocation.solver.programmes.optimising import optimise
from allocation.solver.proving import lost
from allocation.solver.scorer import offenders
from allocation.solver.search.annealing import compile_search
from allocation.solver.solve import Result, result_of

_EXACT_TRIES = 25
"""After as many failures, buildings are only ever added, which soon succeeds."""
_LONGEST_POLISH = 30.0
_PARTS_OF_A_COIN = 10**6


@dataclass(frozen=True)
class _Trial:
    assignment: Ints
    hours: Proof
    is_cut_short: bool


def _try(problem: Problem, control: Control) -> _Trial:
    start = hungarian.allocate(problem, control.part(1.0))
    squeezed = squeeze_in(problem, start.assignment, control.part(0.6))
    found, hours = optimise(problem, squeezed, [], goals.hours(problem), control.part(1.0))
    return _Trial(found, hours, start.is_cut_short)


def _within(whole: Problem, chosen: Flags) -> Inputs:
    rooms = [
        room for room, at in zip(whole.inputs.rooms, whole.buildings, strict=True) if chosen[at]
    ]
    return replace(whole.inputs, rooms=rooms)


def _renumbered(assignment: Ints, old: Inputs, new: Inputs) -> Ints:
    number = {room.name: at for at, room in enumerate(new.rooms)}
    return ints([*(number.get(room.name, UNPLACED) for room in old.rooms), UNPLACED])[assignment]


def _in_use(whole: Problem, assignment: Ints, count: int) -> Flags:
    return np.bincount(whole.buildings[assignment[assignment != UNPLACED]], minlength=count) > 0


def fewest_buildings(inputs: Inputs, costs: Mapping[str, float], control: Control) -> Result:
    """The most lesson-hours first, then the buildings' cost, then their number, then the rest."""
    compile_search(control)
    whole, names = Problem(inputs), sorted({room.building for room in inputs.rooms})
    rents = np.array([costs.get(name, 0.0) for name in names])
    # Two sums of rents differ by a step or more, and all the buildings together weigh less.
    step = math.gcd(*(round(each * _PARTS_OF_A_COIN) for each in rents)) / _PARTS_OF_A_COIN or 1.0
    weights = rents + step / (len(names) + 1)
    everywhere = _try(whole, control.part(0.3))
    best, bound = everywhere.assignment, 0.0
    if (best != UNPLACED).any():
        best, bound = _cheapest(whole, everywhere, weights, control)
    chosen = _in_use(whole, best, len(names))
    best = _polished(whole, chosen, best, control) if chosen.any() else best
    if broken := offenders(whole, best):
        raise RuntimeError(f"Choosing buildings broke a hard rule for {len(broken)} lessons.")
    rent = float(rents[_in_use(whole, best, len(names))].sum())
    proofs = [
        replace(everywhere.hours, value=goals.hours(whole).value(whole, best)),
        Proof("buildings", -rent, -min(rent, step * math.floor(bound / step))),
    ]
    return result_of(whole, Outcome(best, proofs, is_cut_short=everywhere.is_cut_short))


def _cheapest(
    whole: Problem, everywhere: _Trial, weights: Floats, control: Control
) -> tuple[Ints, float]:
    """The assignment, and a bound on the weights of the buildings of any with as many hours."""
    first, wanted = everywhere.assignment, everywhere.hours.value - 1e-6
    best, bound = _cheaper(_cover(whole, first, weights), first, wanted, control.part(0.75))
    if not lost(whole, first).any():
        return best, bound
    # That bound was for these very lessons. In a shortage, others may make up the same hours.
    cover = _cover(whole, np.where(_indispensable(whole, everywhere), first, UNPLACED), weights)
    return _cheaper(cover, best, wanted, control.part(0.4), only_while_sure=True)


def _indispensable(whole: Problem, trial: _Trial) -> Flags:
    """Lessons that are in every assignment of as many hours: their part cannot spare them."""
    missing, flags = whole.term_hours * lost(whole, trial.assignment), np.zeros(len(whole), bool)
    for part in independent_parts(whole, []):
        flags[part] = whole.term_hours[part] > missing[part].sum() + trial.hours.gap + 1e-4
    flags[(whole.pins != UNPLACED) & (whole.rivals.sizes == 0)] = True
    return flags


def _cover(whole: Problem, needed: Ints, weights: Floats) -> Cover:
    cover = Cover(whole, needed, weights)
    for pin in np.flatnonzero(whole.pins != UNPLACED).tolist():
        entries = whole.candidates.gather(np.append(whole.rivals[pin], pin))[1]
        cover.require_one_of(_in_use(whole, whole.candidates.items[entries], len(weights)))
    return cover


def _cheaper(
    cover: Cover, best: Ints, wanted: float, control: Control, *, only_while_sure: bool = False
) -> tuple[Ints, float]:
    """The bound holds for the assignments that place the cover's lessons and `wanted` hours."""
    whole, weights, bound, is_sure, failures = cover.problem, cover.costs, 0.0, True, 0
    while not control.should_stop() and (is_sure or not only_while_sure):
        chosen, least = cover.cheapest(control.part(0.5))
        dearest = weights[_in_use(whole, best, len(weights))].sum()
        bound = max(bound, min(least, dearest)) if is_sure else bound
        if chosen is None or weights[chosen].sum() >= dearest - 1e-9:
            break
        if cover.learn_from(chosen):
            continue
        trial = _try(Problem(inputs := _within(whole, chosen)), control.part(0.25))
        found = _renumbered(trial.assignment, inputs, whole.inputs)
        if trial.hours.value >= wanted and _honours_the_pins(whole, found):
            return found, bound
        failures += 1
        is_sure &= trial.hours.bound < wanted and failures < _EXACT_TRIES
        helpful = ~chosen
        if not is_sure:
            dropped = ints(np.flatnonzero((found == UNPLACED) & (best != UNPLACED)))
            rooms = whole.candidates.items[whole.candidates.gather(dropped)[1]]
            direct = helpful & _in_use(whole, rooms, len(weights))
            helpful = direct if direct.any() else helpful
            for building in np.flatnonzero(chosen):
                cover.require_one_of(np.arange(len(weights)) == building)
        cover.require_one_of(helpful)
    return best, bound


def _honours_the_pins(whole: Problem, assignment: Ints) -> bool:
    pins = whole.settled(assignment).pins
    return bool(((pins == UNPLACED) | (pins == assignment)).all())


def _polished(whole: Problem, chosen: Flags, assignment: Ints, control: Control) -> Ints:
    start = _renumbered(assignment, whole.inputs, inputs := _within(whole, chosen))
    problem = Problem(inputs, settled_by=start)
    limit = replace(control.part(1.0), seconds=min(control.seconds_left, _LONGEST_POLISH))
    ranked = goals.placement_goals(problem)
    unproven = Outcome(start, [Proof(each.name, 0, np.inf) for each in ranked])
    found = polish(problem, unproven, ranked, goals.cost(problem), limit, is_even=False)
    return _renumbered(found.assignment, inputs, whole.inputs)
