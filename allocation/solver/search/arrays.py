"""A problem and its goals, laid out for the compiled search."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from allocation.solver.arrays import Flags, Floats, Ints, ints
from allocation.solver.compiling import Chance, chance_from
from allocation.solver.goals import Goal
from allocation.solver.problem import Problem

LONGEST_CHAIN = 48


class Tables(NamedTuple):
    """What never changes, and all threads share."""

    day: Ints
    start: Ints
    end: Ints
    term_minutes: Ints
    pattern: Ints
    patterns_meet: Flags
    days: int
    first_entry: Ints
    entry_room: Ints
    candidate_bits: NDArray[np.uint8]
    """By lesson, a bit for each room; with `entries_before`, it finds a pair's entry at once."""
    entries_before: NDArray[np.uint16]
    bits_set: NDArray[np.uint8]
    costs: Floats
    extra_room: float
    ranks: Floats
    """By entry, its gain under each goal that outranks the cost."""
    ranks_depend_on_room: bool
    first_class: Ints
    classes: Ints
    first_meeting: Ints
    meetings: Ints
    is_tied: Flags
    first_partner: Ints
    partners: Ints
    building: Ints
    department: Ints
    evenness: Floats
    """By department: one over its minutes, or zero if shortages need not be shared evenly."""
    first_seat: Ints
    """Where each room's lessons of each day begin in `Lane.seats`."""


class Lane(NamedTuple):
    """One thread's copy of the assignment, the rooms that it may touch, and its scratch space."""

    room: Ints
    owns: Flags
    chance: Chance
    entry: Ints
    seats: Ints
    seated: Ints
    lessons: Ints
    unplaced: Ints
    lost: Floats
    first_option: Ints
    options: Ints
    target: Ints
    target_entry: Ints
    movers: Ints
    class_rooms: Ints
    class_mark: NDArray[np.int64]
    room_mark: NDArray[np.int64]
    touched: Ints
    touched_rooms: Ints
    counters: NDArray[np.int64]


def tables_for(problem: Problem, ranked: Sequence[Goal], goal: Goal, *, is_even: bool) -> Tables:
    lessons, rooms = problem.candidates.owners, problem.candidates.items
    bits = np.zeros((len(problem), len(problem.rooms) // 8 + 1), np.uint8)
    np.bitwise_or.at(bits, (lessons, rooms >> 3), (1 << (rooms & 7)).astype(np.uint8))
    before = np.zeros(bits.shape, np.uint16)  # Read only where a bit is set.
    firsts = np.flatnonzero(np.diff(lessons, prepend=-1) | np.diff(rooms >> 3, prepend=-1))
    before[lessons[firsts], rooms[firsts] >> 3] = (
        firsts - problem.candidates.starts[lessons[firsts]]
    )
    ranks = np.zeros((len(rooms), len(ranked)))
    for column, each in enumerate(ranked):
        ranks[:, column] = each.gains
    days = int(problem.day.max()) + 1
    per_cell = np.bincount(rooms * days + problem.day[lessons], minlength=len(problem.rooms) * days)
    department = problem.departments[1]
    return Tables(
        day=problem.day,
        start=problem.start,
        end=problem.end,
        term_minutes=problem.term_minutes,
        pattern=problem.slots.pattern_of[problem.slot_of],
        patterns_meet=problem.slots.patterns_meet,
        days=days,
        first_entry=problem.candidates.starts,
        entry_room=rooms,
        candidate_bits=bits,
        entries_before=before,
        bits_set=np.bitwise_count(np.arange(256, dtype=np.uint8)),
        costs=-goal.gains,
        extra_room=float(goal.extra_room),
        ranks=ranks,
        ranks_depend_on_room=bool((ranks != ranks[problem.candidates.starts[lessons]]).any()),
        first_class=problem.classes.starts,
        classes=problem.classes.items,
        first_meeting=problem.meetings.starts,
        meetings=problem.meetings.items,
        is_tied=problem.is_tied,
        first_partner=problem.partners.starts,
        partners=problem.partners.items,
        building=problem.buildings,
        department=department,
        evenness=is_even / np.maximum(np.bincount(department, problem.term_minutes), 1),
        first_seat=ints(np.cumsum([0, *per_cell.tolist()])),
    )


def lane_for(problem: Problem, tables: Tables, *seeds: int) -> Lane:
    def empty(size: int, kind: Any = np.int32) -> Any:
        return np.zeros(size, kind)

    count, entries, classes = len(problem), len(tables.entry_room), problem.class_count
    return Lane(
        room=empty(count),
        owns=empty(len(problem.rooms), bool),
        chance=chance_from(*seeds),
        entry=empty(count),
        seats=empty(entries),
        seated=empty(len(tables.first_seat)),
        lessons=empty(count),
        unplaced=empty(count),
        lost=empty(len(tables.evenness), float),
        first_option=empty(count + 1),
        options=empty(entries),
        target=empty(count),
        target_entry=empty(count),
        movers=empty(LONGEST_CHAIN),
        class_rooms=empty(classes),
        class_mark=empty(classes, np.int64),
        room_mark=empty(len(problem.rooms), np.int64),
        touched=empty(classes),
        touched_rooms=empty(classes),
        counters=empty(4, np.int64),
    )
