"""An ITC-2007 instance as a week for the timetabling engine, under the competition's rules."""

import numpy as np

from allocation.itc_rooms import cheapest_rooms
from allocation.solver.arrays import ints
from allocation.solver.control import Control
from allocation.solver.search.annealing import compile_search
from allocation.solver.times.conflicts import Impossible
from allocation.solver.times.peaks import completed
from allocation.solver.times.rules import HC
from allocation.solver.times.search import anneal_times, compile_time_search, first_timetable
from allocation.solver.times.week import Comfort, Course, Party, Pools, Week
from timetabling.exchange.itc import Instance, Lecture

_COMFORT = Comfort(missing_day=5, lone_period=2)
_SHARE_FOR_TIMES = 0.7
_NO_ROOM_AT_ALL = 100_000


def timetable_for(instance: Instance, control: Control) -> tuple[list[Lecture], float]:
    """The lectures, and the moves tried each second. Raises Impossible."""
    compile_time_search(control)
    compile_search(control)
    week = week_of(instance)
    lengths = [[1] * course.periods for course in week.courses]
    start = first_timetable(week, lengths, control.part(0.5), one_sitting=False)
    if left := {each.course for each in start if each.day < 0}:
        start = [
            each._replace(first=each.first + step, length=1)
            for each in completed(week, start, left, control)
            for step in range(each.length)
        ]
    limit = control.part(_SHARE_FOR_TIMES)
    moves = control.iterations or 100_000 + 20_000 * len(start) ** 2
    found = anneal_times(week, start, _pools(instance), _COMFORT, limit, moves=moves)
    speed = found.moves / limit.elapsed
    if week.load(found.sittings).max() > len(instance.rooms):
        raise Impossible([], {HC.WEEKLY_PERIODS: [], HC.ROOM_ONCE: []}, [])
    lectures = [
        Lecture(week.courses[each.course].label, "", each.day, each.first)
        for each in found.sittings
    ]
    return cheapest_rooms(instance, lectures, control), speed


def week_of(instance: Instance) -> Week:
    courses, shape = {}, (instance.days, instance.periods)
    for name, course in instance.courses.items():
        parties = [Party(HC.CURRICULUM, each) for each in instance.curricula_of[name]]
        courses[name] = Course(
            name,
            course.lectures,
            (Party(HC.TEACHER_ONCE, course.teacher), *parties),
            np.ones(shape, bool),
            least_days=course.least_days,
        )
    for name, day, period in instance.unavailable:
        courses[name].hours[day, period] = False
    relaxed = frozenset([HC.DAILY_PERIODS, HC.REST_DAY, HC.ONE_SITTING])
    return Week(np.ones(shape, bool), ints([0] * instance.periods), list(courses.values()), relaxed)


def _pools(instance: Instance) -> Pools:
    """At best, those left standing are the lectures less the rooms above each size, summed."""
    students = ints([course.students for course in instance.courses.values()])
    seats = ints([room.seats for room in instance.rooms.values()])
    sizes = np.union1d(students, [*seats.tolist(), -1])
    members, supply = (counts[:, None] > sizes[:-1] for counts in (students, seats))
    weights = np.append(_NO_ROOM_AT_ALL, np.diff(sizes)[1:])
    can_bind = members.sum(axis=0) > supply.sum(axis=0)
    by_slot = np.tile(supply.sum(axis=0)[can_bind], (instance.days, instance.periods, 1))
    return Pools(members[:, can_bind], ints(by_slot), ints(weights[can_bind]))
