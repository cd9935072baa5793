"""Rooms for a fixed ITC-2007 timetable, under the competition's room costs."""

import math
from dataclasses import replace

import numpy as np

from allocation.solver import goals
from allocation.solver.catalogue import METHODS
from allocation.solver.control import Control
from allocation.solver.incremental import Filling
from allocation.solver.inputs import Inputs, Lesson, Room, Slot
from allocation.solver.problem import Problem
from allocation.solver.search.annealing import Schedule, anneal
from allocation.solver.solve import Result, solve
from timetabling.exchange.itc import Instance, Lecture

_ANYONE = frozenset(["anyone"])


def _inputs(instance: Instance, lectures: list[Lecture]) -> Inputs:
    rooms = [
        Room(name, room.seats, room.site, open_to=_ANYONE) for name, room in instance.rooms.items()
    ]
    lessons = [
        Lesson(
            day=each.day,
            slot=Slot(1 << each.day, 60 * each.period, 60 * each.period + 60),
            students=instance.courses[each.course].students,
            classes=(each.course,),
            units=_ANYONE,
            label=each.course,
            cohorts=tuple((name, 0) for name in instance.curricula_of[each.course]),
        )
        for each in lectures
    ]
    return Inputs(rooms, lessons)


def rooms_for_timetable(
    instance: Instance, lectures: list[Lecture], method: str, control: Control
) -> tuple[list[Lecture], Result]:
    """The result keeps to rooms that are large enough. The lectures all have a room even so."""
    inputs = _inputs(instance, lectures)
    if math.isinf(control.seconds):
        control.seconds = METHODS["exact"].seconds
    seated = solve(inputs, "exact", replace(control.part(0.3), order=("hours",)))
    if seated.reasons:
        return cheapest_rooms(instance, lectures, control.part(0.5)), seated
    result = solve(inputs, method, replace(control, order=control.order or ("hours", "stability")))
    if result.reasons:  # The method left out what could have been seated.
        return cheapest_rooms(instance, lectures, control), result
    return [
        replace(each, room=name) for each, name in zip(lectures, result.rooms, strict=True)
    ], result


def cheapest_rooms(instance: Instance, lectures: list[Lecture], control: Control) -> list[Lecture]:
    """The competition allows too small a room, at a cost of one for each student left standing."""
    inputs = _inputs(instance, lectures)
    problem = Problem(
        replace(inputs, lessons=[replace(each, may_overflow=True) for each in inputs.lessons])
    )
    seats = problem.rooms.capacity[problem.candidates.items]
    standing = np.maximum(0.0, problem.students[problem.candidates.owners] - seats)
    start = Filling(problem, standing, extra_room=1).fill(Control())
    goal = goals.Goal("cost", -standing, extra_room=1.0)
    schedule = Schedule(
        moves=control.iterations or 20_000 + 2000 * len(problem) ** 2,
        hot=0.35,
        cold=0.1,
        is_enough=lambda ranks: ranks[-1] > -goals.TOLERANCE,
    )
    best, _moves = anneal(problem, start, [goals.hours(problem)], goal, schedule, control.part(1.0))
    return [
        replace(each, room=inputs.rooms[at].name) for each, at in zip(lectures, best, strict=True)
    ]
