"""Runs the compiled search on all cores.

Each round deals the rooms out to the threads afresh. A class's rooms add up across disjoint sets
of rooms, so what the threads gain adds up too, and they need no locks.
"""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from allocation.solver import scorer
from allocation.solver.arrays import UNPLACED, Ints, connected_groups, ints
from allocation.solver.control import Control, core_count
from allocation.solver.goals import Goal, values
from allocation.solver.inputs import Inputs, Lesson, Room, Slot
from allocation.solver.problem import Problem
from allocation.solver.search.arrays import Lane, lane_for, tables_for
from allocation.solver.search.kernel import run_lane

_FEWEST_ROOMS_IN_A_LANE = 16
_LANES_WHEN_REPEATABLE = 2
_FEWEST_ROUNDS = 40


@dataclass(frozen=True)
class Schedule:
    moves: float
    """At most. Cooling follows these or the time limit, whichever runs out first."""
    hot: float
    cold: float
    first_rank_heat: float = 0.0
    """Above zero, the first ranked goal may get worse for a while, and nothing else counts."""
    place_every: int = 64
    is_even: bool = False
    gives_the_last: bool = False
    """Rather than the best, which may still be the start."""
    is_enough: Callable[[tuple[float, ...]], bool] = lambda standing: False


def compile_search(control: Control) -> None:
    """Load the kernel. The first time ever it is compiled, which does not count against a limit."""
    started = time.monotonic()
    problem = Problem(Inputs([Room("", 1)], [Lesson(0, Slot(1, 0, 1), 1, ())]))
    tables = tables_for(problem, [], Goal("", np.zeros(0)), is_even=False)
    lane = lane_for(problem, tables, 0)
    run_lane(tables, lane, 0, 0.0, 0.0, 0)
    if run_lane.stats.cache_misses:  # type: ignore[attr-defined]
        control.started += time.monotonic() - started


def anneal(
    problem: Problem,
    start: Ints,
    ranked: Sequence[Goal],
    goal: Goal,
    schedule: Schedule,
    control: Control,
) -> tuple[Ints, int]:
    """The best assignment seen, and the moves tried. No ranked goal ends up worse for the cost."""

    def standing(assignment: Ints) -> tuple[float, ...]:
        evenness = -round(scorer.unevenness(problem, assignment), 6) if schedule.is_even else 0.0
        return *values(problem, ranked, assignment), evenness, goal.value(problem, assignment)

    best, best_standing, moves = start, standing(start), 0
    if (
        not len(problem.candidates.items)
        or control.should_stop()
        or schedule.is_enough(best_standing)
    ):
        return best, moves
    lanes = _Lanes(*_around_the_pins(problem, start, ranked, goal), schedule, control)
    per_round = int(min(max(400_000, 40 * len(problem)), max(schedule.moves / _FEWEST_ROUNDS, 1)))
    with ThreadPoolExecutor(len(lanes.lanes)) as pool:
        while moves < schedule.moves and not control.should_stop():
            done = max(moves / schedule.moves, control.share_used)
            heat = schedule.hot * (schedule.cold / schedule.hot) ** done
            lanes.run_round(pool, per_round, heat, schedule.first_rank_heat * 0.3**done)
            moves += per_round
            if (now := standing(lanes.assignment)) > best_standing:
                best, best_standing = lanes.assignment.copy(), now
                if schedule.is_enough(now):
                    break
            control.on_progress(done)
    return lanes.assignment if schedule.gives_the_last else best, moves


def _around_the_pins(
    problem: Problem, start: Ints, ranked: Sequence[Goal], goal: Goal
) -> tuple[Problem, Ints, Sequence[Goal], Goal]:
    """The moves know nothing of rival pins, so those are left as `start` has them."""
    if (settled := problem.settled(start)) is problem:
        return problem, start, ranked, goal
    had, kept = (
        each.candidates.owners.astype(np.int64) * len(problem.rooms) + each.candidates.items
        for each in (problem, settled)
    )
    entries = np.searchsorted(had, kept)
    *ranked, goal = (replace(each, gains=each.gains[entries]) for each in (*ranked, goal))
    return settled, start, ranked, goal


class _Lanes:
    def __init__(
        self,
        problem: Problem,
        start: Ints,
        ranked: Sequence[Goal],
        goal: Goal,
        schedule: Schedule,
        control: Control,
    ) -> None:
        self.assignment, self.schedule = start.copy(), schedule
        self.tables = tables_for(problem, ranked, goal, is_even=schedule.is_even)
        self.chance = np.random.default_rng(control.seed)
        wanted = _LANES_WHEN_REPEATABLE if control.iterations else core_count()
        count = max(1, min(wanted, len(problem.rooms) // _FEWEST_ROOMS_IN_A_LANE))
        self.lanes = [lane_for(problem, self.tables, control.seed, each) for each in range(count)]
        candidates = problem.candidates
        self.room_groups = connected_groups(len(problem.rooms), candidates.items, candidates.owners)
        self.candidates, self.rounds = candidates, 0

    def _groups_in_play(self) -> list[Ints]:
        """While only placing counts, a group of rooms that leaves nobody out is done."""
        if not self.schedule.first_rank_heat:
            return self.room_groups
        is_wanted = np.zeros(len(self.lanes[0].owns), bool)
        left_out = ints(np.flatnonzero(self.assignment == UNPLACED))
        is_wanted[self.candidates.items[self.candidates.gather(left_out)[1]]] = True
        return [each for each in self.room_groups if is_wanted[each].any()] or self.room_groups

    def _deal(self) -> list[Ints]:
        """Equal loads. Rooms that share lessons stay together, except where a cut falls."""
        groups = self._groups_in_play()
        order = self.chance.permutation(len(groups))
        rooms = np.concatenate([self.chance.permutation(groups[each]) for each in order])
        placed = self.assignment[self.assignment != UNPLACED]
        load = np.cumsum(np.bincount(placed, minlength=rooms.max() + 1)[rooms] + 1)
        cuts = np.searchsorted(load, load[-1] * np.arange(1, len(self.lanes)) / len(self.lanes))
        return [ints(each) for each in np.split(rooms, cuts)]

    def run_round(
        self, pool: ThreadPoolExecutor, moves: int, heat: float, first_rank_heat: float
    ) -> None:
        self.rounds += 1
        hands = self._deal()
        if self.rounds % 8 == 1:  # Some chains need rooms that are seldom dealt together.
            hands, moves = [np.concatenate(hands)], moves // len(hands)

        def work(number: int, lane: Lane, rooms: Ints) -> None:
            lane.room[:], lane.owns[:] = self.assignment, False
            lane.owns[rooms] = True
            # One lane alone decides who goes without, or two could place the same lesson.
            place_every = 0 if number else self.schedule.place_every
            run_lane(
                self.tables, lane, math.ceil(moves / len(hands)), heat, first_rank_heat, place_every
            )

        list(pool.map(work, range(len(hands)), self.lanes, hands))
        before = self.assignment.copy()
        for lane in self.lanes[: len(hands)]:
            np.copyto(self.assignment, lane.room, where=lane.room != before)
