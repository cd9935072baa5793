"""Both stages for a campus: the lightest peaks, comfort within them, then cheap buildings."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from allocation.solver.arrays import UNPLACED, ints
from allocation.solver.buildings import fewest_buildings
from allocation.solver.control import Control
from allocation.solver.inputs import NO_SLOT, Lesson
from allocation.solver.methods import hungarian
from allocation.solver.problem import Problem
from allocation.solver.solve import Result
from allocation.solver.times.courses import Courses
from allocation.solver.times.demand import Demand
from allocation.solver.times.peaks import Peak, ceiling, lightest_week
from allocation.solver.times.room_policies import under_room_policies
from allocation.solver.times.search import anneal_times, compile_time_search
from allocation.solver.times.week import Comfort, Pools, Sitting

_COMFORT = Comfort(missing_day=5, gap=1)
_NO_ROOM, _ABOVE_THE_PEAK, _LARGE_CLASSES_BUNCHED = 10_000, 1000, 3
_MOVES_PER_SITTING, _LEAST_MOVES = 20_000, 1_000_000


@dataclass
class Timetable:
    result: Result
    """Its problem's lessons have the new times."""
    sources: list[int]
    """For each of those, the demand's lesson that it comes from. One may give several, or none."""
    peaks: list[dict[str, Any]] = field(default_factory=list)
    proposals: list[list[int]] = field(default_factory=list)
    """Of a repair: lessons whose changes go together, and need no other's."""
    hours_lost: float = 0.0
    """Lesson-hours that go without a room, beyond those that would at the present times."""


def build_timetable(demand: Demand, control: Control, *, only_untimed: bool = False) -> Timetable:
    """Raises Impossible."""
    compile_time_search(control)
    courses = Courses(demand, only_untimed=only_untimed)
    week, lessons = courses.week, [(index, demand.inputs.lessons[index]) for index in courses.fixed]
    sittings: list[Sitting] = []
    peaks: list[Peak] = []
    figures = {}
    if week.courses:
        sittings, peaks = lightest_week(week, control.part(0.45))
        limit = control.part(0.25)
        moves = control.iterations or _MOVES_PER_SITTING * len(sittings)
        pools = _pools(courses, peaks)
        eased = anneal_times(week, sittings, pools, _COMFORT, limit, moves=moves)
        # Only this step knows of rooms, so no limit may leave it out.
        if eased.moves < (least := min(moves, _LEAST_MOVES)):
            eased = anneal_times(
                week, eased.sittings, pools, _COMFORT, limit.unhurried(), moves=least
            )
        sittings, figures["moves_per_second"] = eased.sittings, eased.moves / limit.elapsed
    turns: Counter[int] = Counter()
    for course, day, first, length in sorted(sittings):
        sources = courses.sources[course]
        source = sources[min(turns[course], len(sources) - 1)]
        turns[course] += 1
        times = demand.bells[first].start, demand.bells[first + length - 1].end
        lessons.append((source, demand.at(source, day, *times)))
    timetable = _with_rooms(demand, sorted(lessons, key=lambda pair: pair[0]), control)
    timetable.result.figures.update(figures)
    if not only_untimed:
        timetable.hours_lost = _hours_lost(demand, timetable.result)
    before = courses.load_of(range(len(demand.inputs.lessons)))
    timetable.peaks = [
        {
            "shifts": list(dict.fromkeys(courses.shifts[peak.periods].tolist())),
            "before": int(before[:, peak.periods].max()),
            "after": int(week.load(sittings)[:, peak.periods].max()),
            "bound": peak.bound,
        }
        for peak in sorted(peaks, key=lambda peak: int(peak.periods.argmax()))
    ]
    return timetable


def _hours_lost(demand: Demand, result: Result) -> float:
    """Hours left out are compared, since holidays give each weekday another number of dates."""
    if not (short := result.measures.term_hours_wanted - result.measures.term_hours):
        return 0.0
    if any(each.slot == NO_SLOT for each in demand.inputs.lessons):
        return 0.0
    lessons = under_room_policies(demand, list(enumerate(demand.inputs.lessons)))
    present = Problem(replace(demand.inputs, lessons=lessons))
    left_out = hungarian.allocate(present, Control()).assignment == UNPLACED
    return max(0.0, round(short - float(present.term_hours[left_out].sum()), 6))


def choose_buildings(demand: Demand, control: Control) -> Timetable:
    """Stage 2 alone, on the times as they are."""
    timed = [pair for pair in enumerate(demand.inputs.lessons) if pair[1].slot != NO_SLOT]
    return _with_rooms(demand, timed, control)


def _pools(courses: Courses, peaks: list[Peak]) -> Pools:
    """Large classes are levelled too, since each needs one of the few large rooms."""
    week, most = courses.week, np.zeros(len(courses.shifts), int)
    students = ints([courses.lessons[each[0]].students for each in courses.sources])
    periods = ints([course.periods for course in week.courses])
    large = students[:, None] > np.unique(np.quantile(students, [0.5, 0.75, 0.9, 0.97]))
    fair = np.zeros((*week.is_open.shape, large.shape[1]), np.int32)
    for peak in peaks:
        ours = periods * week.allowed[:, :, peak.periods].any(axis=(1, 2))
        most[peak.periods] = peak.value
        fair[:, peak.periods] = [math.ceil(peak.value * each / ours.sum()) for each in ours @ large]
    levelled = Pools(large, fair, ints([_LARGE_CLASSES_BUNCHED] * large.shape[1]))
    return ceiling(week, most, _ABOVE_THE_PEAK) + levelled + courses.room_pools(_NO_ROOM)


def _with_rooms(demand: Demand, lessons: list[tuple[int, Lesson]], control: Control) -> Timetable:
    inputs = replace(demand.inputs, lessons=under_room_policies(demand, lessons))
    result = fewest_buildings(inputs, demand.building_costs, control)
    return Timetable(result, [source for source, _lesson in lessons])
