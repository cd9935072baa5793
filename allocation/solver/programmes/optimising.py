"""One step of a lexicographic optimisation, on every independent part and on all cores."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from allocation.solver.arrays import Ints
from allocation.solver.control import Control, core_count
from allocation.solver.goals import TOLERANCE, Goal
from allocation.solver.outcome import Proof
from allocation.solver.parts import independent_parts
from allocation.solver.problem import Problem
from allocation.solver.programmes.core import contested
from allocation.solver.programmes.packing import Packing
from allocation.solver.proving import lost, most_gains

# Beyond this HiGHS needs gigabytes, and proves nothing within any likely limit.
_MOST_ENTRIES = 250_000
# There is always a good solution to start from, so looking for a first one is time lost.
_OPTIONS: dict[str, Any] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_detect_symmetry": False,
}


@dataclass
class _Part:
    lessons: Ints
    value: float
    bound: float
    entries: int

    @property
    def is_open(self) -> bool:
        return bool(self.bound > self.value + TOLERANCE)


def optimise(
    problem: Problem, assignment: Ints, held: Sequence[Goal], goal: Goal, control: Control
) -> tuple[Ints, Proof]:
    """Improve on `assignment` without losing on a held goal. Parts that are too large stay.

    The proof is of this step alone, and must go through `proving.restated` before it is shown.
    """
    step, parts = _Step(problem, assignment, held, goal), _parts(problem, assignment, held, goal)
    cores = core_count()

    def on_open_parts(work: Callable[[_Part, Control], None], time: Control) -> None:
        # The small go first, and what time they leave goes to the large.
        waiting = sorted((part for part in parts if part.is_open), key=lambda part: part.entries)
        turns = count()

        def take_turn(part: _Part) -> None:
            # Most need far less than an equal share, so each may take several.
            limit = time.part(min(1.0, 3 * cores / (len(waiting) - next(turns))))
            if not time.should_stop():
                work(part, limit)
                limit.on_progress(1.0)

        with ThreadPoolExecutor(cores) as pool:
            list(pool.map(take_turn, waiting))

    if goal.name in ("hours", "student-hours") and all(each.is_by_lesson for each in held):
        on_open_parts(step.tighten_bound, control.part(0.5))
    on_open_parts(step.improve, control)
    value = goal.value(problem, step.result)
    return step.result, Proof(goal.name, value, max(value, math.fsum(part.bound for part in parts)))


class _Step:
    def __init__(self, problem: Problem, start: Ints, held: Sequence[Goal], goal: Goal) -> None:
        self.problem, self.start, self.held, self.goal = problem, start, held, goal
        self.result = start.copy()
        self._floors = [each.by_lesson(problem, start) for each in held]
        self._most = [most_gains(problem, each) for each in (*held, goal)]

    def _solve(self, part: _Part, lessons: Ints, control: Control) -> tuple[Ints, float] | None:
        """Over some of the part's lessons, as if each of the others did as well as it could."""
        if self.problem.candidates.sizes[lessons].sum() > _MOST_ENTRIES:
            return None
        others = np.setdiff1d(part.lessons, lessons)
        model = Packing(self.problem, lessons, self.start, [*self.held, self.goal])
        for each, floor, most in zip(self.held, self._floors, self._most, strict=False):
            least = floor[part.lessons].sum() - most[others].sum() - TOLERANCE
            model.programme.rows(1, (0, *model.terms(each)), least=least)
        variables, gains = model.terms(self.goal)
        solved = model.programme.maximise(variables, gains, control, **_OPTIONS)
        if solved.values is None:
            return None
        part.bound = min(part.bound, solved.bound + self._most[-1][others].sum())
        return model.rooms_from(solved.values), float(np.rint(solved.values[variables]) @ gains)

    def tighten_bound(self, part: _Part, control: Control) -> None:
        core = contested(self.problem, part.lessons, self.start)
        if 0 < len(core) < 0.7 * len(part.lessons):
            self._solve(part, core, control)

    def improve(self, part: _Part, control: Control) -> None:
        found = self._solve(part, part.lessons, control)
        if found and found[1] > part.value + TOLERANCE:
            self.result[part.lessons] = found[0]


def _parts(problem: Problem, assignment: Ints, held: Sequence[Goal], goal: Goal) -> list[_Part]:
    now, is_lost = goal.by_lesson(problem, assignment), lost(problem, assignment)
    most, most_if_placed = (most_gains(problem, goal, places_all=each) for each in (False, True))
    sizes, holds_hours = problem.candidates.sizes, any(each.name == "hours" for each in held)
    parts = []
    for lessons in independent_parts(problem, [*held, goal]):
        all_stay = holds_hours and not is_lost[lessons].any()
        bound = (most_if_placed if all_stay else most)[lessons].sum()
        parts.append(_Part(lessons, now[lessons].sum(), bound, int(sizes[lessons].sum())))
    return parts
