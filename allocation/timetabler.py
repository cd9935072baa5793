"""Runs one of the timetabler's methods, for the worker and the command line alike."""

import math
from collections import Counter
from dataclasses import replace
from itertools import accumulate, chain
from typing import Any

import numpy as np
from django.core.exceptions import ValidationError

from allocation import time_summaries
from allocation.problems.demands import check_bells
from allocation.solver.catalogue import TIME_METHODS
from allocation.solver.control import Control
from allocation.solver.inputs import NO_SLOT, Inputs, Lesson
from allocation.solver.problem import Problem
from allocation.solver.reports import hourly_peaks
from allocation.solver.times.conflicts import Impossible
from allocation.solver.times.demand import Demand
from allocation.solver.times.repair import propose
from allocation.solver.times.timetable import Timetable, build_timetable, choose_buildings


def run_timetabler(
    demand: Demand, method: str, control: Control, *, only_untimed: bool = False
) -> Timetable:
    """Raises ValidationError, with what conflicts, if the rules cannot all hold."""
    if math.isinf(control.seconds):
        control = replace(control, seconds=TIME_METHODS[method])
    if method != "timetable":
        return (propose if method == "repair" else choose_buildings)(demand, control)
    check_bells(demand)
    try:
        return build_timetable(demand, control, only_untimed=only_untimed)
    except Impossible as conflict:
        names = {*dict(conflict.courses), *conflict.fixed, *chain(*conflict.rules.values())}
        facts = conflict.facts() | {"joint": demand.joint_at_times(names)}
        raise ValidationError(time_summaries.conflict_text(facts)) from conflict


def report_on(demand: Demand, timetable: Timetable) -> dict[str, Any]:
    """Plain values, ready for JSON."""

    def heat(lessons: list[Lesson]) -> list[list[int]]:
        timed = [each for each in lessons if each.slot != NO_SLOT]
        return hourly_peaks(Problem(Inputs([], timed)), np.ones(len(timed), bool))

    result, building_of = (
        timetable.result,
        {room.name: room.building for room in demand.inputs.rooms},
    )
    wholes = accumulate(not each.is_further_part for each in result.problem.lessons)
    used = {(at, building_of[room]) for at, room in zip(wholes, result.rooms, strict=True) if room}
    lessons = Counter(building for _lesson, building in used)
    buildings = [
        {
            "name": name,
            "rooms": rooms,
            "cost": demand.building_costs.get(name, 0.0),
            "lessons": lessons[name],
        }
        for name, rooms in sorted(Counter(building_of.values()).items())
    ]
    chose_buildings = any(proof.goal == "buildings" for proof in result.proofs)
    return result.report() | {
        "peaks": timetable.peaks,
        "hours_lost": timetable.hours_lost,
        "meeting_less": _meeting_less(demand, timetable),
        "heat": [heat(demand.inputs.lessons), heat(result.problem.lessons)],
        "buildings": buildings if chose_buildings else [],
    }


def _meeting_less(demand: Demand, timetable: Timetable) -> list[tuple[str, float]]:
    """The classes whose new weekdays have fewer dates, each with the hours that it loses."""
    minutes = Counter[str]()
    after = zip(timetable.sources, timetable.result.problem.lessons, strict=True)
    for sign, lessons in ((1, enumerate(demand.inputs.lessons)), (-1, after)):
        for source, each in lessons:
            if not each.is_further_part:
                count = demand.details[source].dates[each.day].bit_count()
                minutes[each.label] += sign * count * (each.slot.end - each.slot.start)
    return [(label, lost / 60) for label, lost in minutes.most_common() if lost > 0]
