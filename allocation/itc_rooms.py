"""Rooms for a fixed ITC-2007 timetable, under the competition's room costs."""

from dataclasses import replace

from allocation.solver.control import Control
from allocation.solver.inputs import Inputs, Lesson, Room, Slot
from allocation.solver.solve import Result, solve
from timetabling.exchange.itc import Instance, Lecture

_ANYONE = frozenset(["anyone"])


def rooms_for_timetable(
    instance: Instance, lectures: list[Lecture], method: str, control: Control
) -> tuple[list[Lecture], Result]:
    """The result keeps to rooms that are large enough. The lectures all have a room even so."""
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
    control.order = control.order or ("hours", "stability")
    result = solve(Inputs(rooms, lessons), method, control)
    names = _with_overflow(Inputs(rooms, lessons), control) if result.reasons else result.rooms
    return [replace(each, room=name) for each, name in zip(lectures, names, strict=True)], result


def _with_overflow(inputs: Inputs, control: Control) -> list[str]:
    """The competition allows too small a room, at a cost of one for each student left standing."""
    import numpy as np

    from allocation.solver import goals
    from allocation.solver.incremental import Filling
    from allocation.solver.problem import Problem
    from allocation.solver.search.annealing import Schedule, anneal

    problem = Problem(
        replace(inputs, lessons=[replace(each, may_overflow=True) for each in inputs.lessons])
    )
    seats = problem.rooms.capacity[problem.candidates.items]
    standing = np.maximum(0.0, problem.students[problem.candidates.owners] - seats)
    start = Filling(problem, standing, extra_room=1).fill(Control())
    goal = goals.Goal("cost", -standing, extra_room=1.0)
    schedule = Schedule(moves=10**7, hot=5.0, cold=0.1)
    best, _moves = anneal(problem, start, [goals.hours(problem)], goal, schedule, control.part(1.0))
    return [inputs.rooms[room].name for room in best]
