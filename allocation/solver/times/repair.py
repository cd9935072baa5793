"""The fewest and smallest changes of time that let in the lessons which cannot get a room.

Every proposal works on the timetable as it stands, and with any of the others: none takes a room or
an hour that another gives up.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from allocation.solver.arrays import UNPLACED, Ints, Lists, ints
from allocation.solver.control import Control
from allocation.solver.inputs import NO_SLOT, Slot
from allocation.solver.outcome import Outcome
from allocation.solver.problem import Problem
from allocation.solver.programmes.linear import Programme
from allocation.solver.solve import result_of, solve
from allocation.solver.times.demand import Demand
from allocation.solver.times.openings import Openings, Step
from allocation.solver.times.timetable import Timetable

Proposal = tuple[Step, ...]
_TIMES_TRIED, _BLOCKERS_TRIED = 12, 30
_LET_IN, _TIME_CHANGED, _ROOM_CHANGED, _DAY_CHANGED, _EACH_DAY_AWAY = 10**7, 10**4, 20, 180, 30
"""The last three are in minutes of change."""


def propose(demand: Demand, control: Control) -> Timetable:
    """From the lessons' current rooms, or from the best allocation if none has one."""
    sources = [index for index, each in enumerate(demand.inputs.lessons) if each.slot != NO_SLOT]
    demand = replace(
        demand,
        inputs=replace(demand.inputs, lessons=[demand.inputs.lessons[each] for each in sources]),
        details=[demand.details[each] for each in sources],
    )
    problem = Problem(demand.inputs)
    start, is_cut_short = problem.current, False
    if not problem.has_current.any():
        allocated = solve(demand.inputs, "auto", control.part(0.7))
        start, is_cut_short = allocated.assignment, allocated.is_cut_short
    openings = Openings(demand, problem, start)
    is_waiting = (start == UNPLACED) & ~problem.has_current & ~problem.is_further_part
    left_out = np.flatnonzero(is_waiting).tolist()
    accepted = _let_in(openings, left_out, control)
    within_the_rules = len(openings.promised.intersection(left_out))
    openings.keeps_day_rules = False  # A class on consecutive days beats one with no room.
    accepted += _let_in(openings, left_out, control)
    let_in = len(openings.promised.intersection(left_out))
    timetable = _applied(demand, start, accepted)
    changed = sum(openings.changes_time(step) for each in accepted for step in each)
    timetable.result.figures.update(left_out=len(left_out), let_in=let_in, retimed=changed)
    if let_in > within_the_rules:
        timetable.result.figures["against_day_rules"] = let_in - within_the_rules
    result = replace(timetable.result, is_cut_short=is_cut_short)
    return replace(timetable, result=result, sources=sources)


def _let_in(openings: Openings, left_out: list[int], control: Control) -> list[Proposal]:
    accepted: list[Proposal] = []
    while not control.is_cancelled():
        waiting = [index for index in left_out if index not in openings.promised]
        options = [each for index in waiting for each in _options(openings, index, waiting)]
        limit = replace(control.part(0.5), seconds=max(5.0, control.seconds_left / 2))
        if not (chosen := _best_set(openings, options, limit) if options else []):
            break
        accepted += chosen
        for proposal in chosen:
            openings.promise(proposal)
    return accepted


def _applied(demand: Demand, start: Ints, accepted: list[Proposal]) -> Timetable:
    lessons, rooms = list(demand.inputs.lessons), start.copy()
    for step in (step for proposal in accepted for step in proposal):
        lessons[step.lesson] = replace(lessons[step.lesson], day=step.day, slot=step.slot)
        rooms[step.lesson] = step.room
    result = result_of(Problem(replace(demand.inputs, lessons=lessons)), Outcome(rooms))
    return Timetable(result, [], proposals=[[step.lesson for step in each] for each in accepted])


def _options(openings: Openings, index: int, waiting: list[int]) -> Iterator[Proposal]:
    lesson = openings.lessons[index]
    yield from openings.ways_in(index, lesson.day, lesson.slot)
    times = openings.other_times(index)
    ways = (
        list(openings.ways_in(index, *time))
        for time in sorted(times, key=lambda time: _distance(openings, index, *time))
    )
    for found in islice(filter(None, ways), _TIMES_TRIED):
        yield from found
    # Or another lesson changes time instead, which may let in several.
    for room, blocker in islice(openings.sole_blockers(index), _BLOCKERS_TRIED):
        entering = [Step(index, lesson.day, lesson.slot, room)]
        for other in waiting:
            theirs = openings.lessons[other]
            if (
                not any(theirs.slot.overlaps(step.slot) for step in entering)
                and theirs.day == lesson.day
                and (room, blocker) in openings.sole_blockers(other)
            ):
                entering.append(Step(other, theirs.day, theirs.slot, room))
        exits = sorted(
            openings.other_times(blocker), key=lambda time: _distance(openings, blocker, *time)
        )
        steps = (
            Step(blocker, *time, free)
            for time in exits
            for free in openings.free_rooms(blocker, time[1])[:2]
            if free != room or not any(time[1].overlaps(step.slot) for step in entering)
        )
        yield from ((*entering, step) for step in islice(steps, 2))


def _distance(openings: Openings, index: int, day: int, slot: Slot) -> int:
    lesson = openings.lessons[index]
    days = abs(day - lesson.day)
    return abs(slot.start - lesson.slot.start) + _DAY_CHANGED * bool(days) + _EACH_DAY_AWAY * days


def _best_set(openings: Openings, options: list[Proposal], control: Control) -> list[Proposal]:
    """Set packing: no two may use one lesson, or one room or person at one time."""
    gains: list[int] = []
    uses: dict[Hashable, list[tuple[int, int, int]]] = defaultdict(list)
    for number, proposal in enumerate(options):
        gains.append(0)
        for step in proposal:
            is_new, is_retimed = (
                openings.rooms[step.lesson] == UNPLACED,
                openings.changes_time(step),
            )
            gains[-1] += _LET_IN if is_new else -_ROOM_CHANGED
            gains[-1] -= _TIME_CHANGED * is_retimed + _distance(openings, *step[:3])
            uses["lesson", step.lesson].append((number, 0, 1))
            # Each new time keeps the day rules only while the class's other lessons stay.
            for key in openings.lessons[step.lesson].classes if is_retimed else ():
                uses["class", key].append((number, 0, 1))
            held: list[Hashable] = [
                step.room,
                *(openings.parties(step.lesson) if is_retimed else ()),
            ]
            for key in held:
                uses[key, step.day].append((number, step.slot.start, step.slot.end))
    cliques = sorted(
        {
            tuple(sorted({number for number, start, end in users if start <= moment < end}))
            for users in uses.values()
            for moment in {start for _number, start, _end in users}
        }
    )
    programme, members = Programme(), Lists.of(cliques)
    chosen = programme.variables(len(options))
    programme.rows(len(members), (members.owners, chosen[members.items], 1), most=1)
    values = programme.maximise(chosen, np.array(gains), control).values
    return [] if values is None else [options[at] for at in ints(np.flatnonzero(values > 0.5))]
