"""Runs the compiled search over times: one annealing on each core."""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from allocation.solver.arrays import ints
from allocation.solver.control import Control, core_count
from allocation.solver.times import kernel
from allocation.solver.times.arrays import Lane, Tables, lane_for, tables_for
from allocation.solver.times.rules import HC
from allocation.solver.times.week import Comfort, Course, Pools, Sitting, Week

_LANES_WHEN_REPEATABLE = 2
_MOVES_IN_A_ROUND = 200_000
_STEPS_IN_A_ROUND, _MOST_ROUNDS = 5000, 200
_HOT_FOR_EACH_CURRICULUM, _COLD = 0.7, 0.08
"""As shares of what one discomfort costs."""


@dataclass(frozen=True)
class Annealed:
    sittings: list[Sitting]
    cost: int
    moves: int


def no_pools(week: Week) -> Pools:
    return Pools(
        np.zeros((len(week.courses), 0), bool), ints(np.zeros((*week.is_open.shape, 0))), ints([])
    )


def compile_time_search(control: Control) -> None:
    """Load the kernel. The first time ever it is compiled, which does not count against a limit."""
    started, hours = time.monotonic(), np.ones((1, 1), bool)
    week = Week(hours, ints([0]), [Course("", 1, (), hours, least_days=2)])
    found = first_timetable(week, [[1]], Control(), one_sitting=True)
    anneal_times(week, found, no_pools(week), Comfort(), Control(), moves=1)
    if kernel.run_lane.stats.cache_misses:  # type: ignore[attr-defined]
        control.started += time.monotonic() - started


def _sittings(week: Week, tables: Tables, slots: Sequence[int]) -> list[Sitting]:
    width = week.is_open.shape[1]
    return [
        Sitting(int(course), slot // width, slot % width, int(length))
        for course, length, slot in zip(tables.course, tables.length, slots, strict=True)
    ]


def first_timetable(
    week: Week, lengths: Sequence[Sequence[int]], control: Control, *, one_sitting: bool
) -> list[Sitting]:
    """Sittings of these lengths for each course. One that found no place has a day below zero."""
    wanted = [Sitting(course, 0, 0, each) for course, some in enumerate(lengths) for each in some]
    if not wanted:
        return []
    tables = tables_for(week, wanted, no_pools(week), Comfort(), one_sitting=one_sitting)
    lane = lane_for(tables, [-1] * len(wanted), control.seed)
    for _round in range(min(_MOST_ROUNDS, len(wanted))):
        if not kernel.construct(tables, lane, _STEPS_IN_A_ROUND + len(wanted)):
            break
        if control.should_stop():
            break
    return _sittings(week, tables, lane.slot.tolist())


def anneal_times(
    week: Week,
    start: Sequence[Sitting],
    pools: Pools,
    comfort: Comfort,
    control: Control,
    *,
    moves: float,
) -> Annealed:
    """Cooling follows each lane's `moves` or the time limit, whichever runs out first."""
    if not start:
        return Annealed([], 0, 0)
    tables = tables_for(week, start, pools, comfort, one_sitting=week.holds(HC.ONE_SITTING))
    slots = [each.day * week.is_open.shape[1] + each.first for each in start]
    count = _LANES_WHEN_REPEATABLE if control.iterations else core_count()
    lanes = [lane_for(tables, slots, control.seed, number) for number in range(count)]
    unit = max(comfort.lone_period, comfort.gap, 1)
    # Moving a course that many curricula share upsets them all, so it takes more heat.
    curricula = np.bincount(
        np.repeat(np.arange(len(week.courses)), np.diff(tables.first_curriculum)),
        tables.copies[tables.curricula],
        len(week.courses),
    )
    hot, cold = unit * _HOT_FOR_EACH_CURRICULUM * max(0.5, curricula.mean()), unit * _COLD
    for lane in lanes:
        kernel.take_stock(tables, lane)

    def cool(lane: Lane) -> int:
        tried, per_round = 0, int(min(_MOVES_IN_A_ROUND, max(moves // 50, 1)))
        while tried < moves and not control.should_stop():
            # Lanes that stopped one another would end by the clock, and not repeat.
            if not all(each.costs[1] for each in ([lane] if control.iterations else lanes)):
                break
            done = max(tried / moves, control.share_used)
            kernel.run_lane(tables, lane, per_round, hot * (cold / hot) ** done)
            tried += per_round
            control.on_progress(done)
        return tried

    with ThreadPoolExecutor(count) as pool:
        tried = sum(pool.map(cool, lanes))
    best = min(lanes, key=lambda lane: int(lane.costs[1]))
    return Annealed(_sittings(week, tables, best.best.tolist()), int(best.costs[1]), tried)
