"""Pins that cannot all hold. A pin gives way only to another pin, which is its rival."""

from collections import defaultdict
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from allocation.solver.arrays import UNPLACED, Ints, Lists

if TYPE_CHECKING:
    from allocation.solver.problem import Problem


def rivals_among(problem: "Problem", wishes: Ints) -> Lists:
    """By lesson, the pins that want its room at its time, or another room for its tied class."""
    in_room, in_class, pairs = defaultdict(list), defaultdict(list), list[tuple[int, int]]()
    for index in np.flatnonzero(wishes != UNPLACED).tolist():
        in_room[wishes[index]].append(index)
        for group in problem.ties_of(index).tolist():
            in_class[group].append(index)
    for members in in_room.values():
        slots, overlaps = problem.slot_of[members], problem.slots.overlaps
        wanted = np.bincount(overlaps.items[overlaps.gather(slots)[1]], minlength=len(overlaps))
        pairs += [
            (one, other)
            for one, other in combinations(np.array(members)[wanted[slots] > 1].tolist(), 2)
            if problem.lessons[one].slot.overlaps(problem.lessons[other].slot)
        ]
    for members in in_class.values():
        pairs += [pair for pair in combinations(members, 2) if wishes[pair[0]] != wishes[pair[1]]]
    return Lists.linking(len(problem), pairs)


def honoured(problem: "Problem", wishes: Ints, rivals: Lists, favoured: Ints | None) -> Ints:
    """The favoured first, and then by hours. The order of rows decides only between twins."""

    def claim(index: int) -> tuple[object, ...]:
        lesson = problem.lessons[index]
        return (
            favoured is None or favoured[index] != wishes[index],
            *(-problem.term_minutes[index], -problem.attending[index], lesson.slot.end),
            *(lesson.slot.dates, lesson.label, lesson.pinned_room),
        )

    pins = wishes.copy()
    for index in sorted(np.flatnonzero(rivals.sizes).tolist(), key=claim):
        if pins[index] != UNPLACED:
            pins[rivals[index]] = UNPLACED
    return pins
