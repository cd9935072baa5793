"""Filling the week one moment at a time, each with one assignment problem."""

from collections.abc import Callable

import numpy as np

from allocation.solver.arrays import UNPLACED, Flags, Floats, Ints, ints
from allocation.solver.control import Control
from allocation.solver.matching import assign
from allocation.solver.outcome import Outcome
from allocation.solver.problem import Problem

Matcher = Callable[[Ints, Ints, Floats, Floats], Ints]


def busiest_hours(problem: Problem) -> list[Ints]:
    """The lessons under way at each moment when one starts, the most crowded moment first."""
    hours = []
    for day in np.unique(problem.day):
        lessons = ints(np.flatnonzero(problem.day == day))
        start, end = problem.start[lessons], problem.end[lessons]
        hours += [lessons[(start <= moment) & (moment < end)] for moment in np.unique(start)]
    return sorted(hours, key=len, reverse=True)


def _at_the_time_of_the_part_before(problem: Problem) -> Flags:
    """These wait for it, since one assignment could not give them its room."""
    same = [each == np.roll(each, 1) for each in (problem.day, problem.start, problem.end)]
    flags: Flags = problem.is_further_part & np.all(same, axis=0)
    return flags


class Filling:
    def __init__(
        self, problem: Problem, costs: Floats, extra_room: float = 0.0, matcher: Matcher = assign
    ) -> None:
        """`costs` are of each candidate, and `extra_room` is saved by returning to a room."""
        self.problem, self.costs, self.extra_room, self.matcher = (
            problem,
            costs,
            extra_room,
            matcher,
        )
        self.assignment = problem.empty_assignment()
        self._taken = np.zeros_like(problem.blocked)
        self._tied_to = np.full(problem.class_count, UNPLACED)
        self._has_ties = problem.has_ties
        self.is_finished = False
        self.keep(problem.pins)

    def keep(self, rooms: Ints) -> "Filling":
        """Start from these rooms, as far as they are valid."""
        for lesson in self.problem.candidates.owners[self.problem.entries_of(rooms)].tolist():
            self._book(lesson, rooms[lesson])
        return self

    def fill(self, control: Control) -> Ints:
        hours, follows = busiest_hours(self.problem), _at_the_time_of_the_part_before(self.problem)
        for done, lessons in enumerate(hours):
            if control.should_stop():
                return self.assignment
            leading = lessons[~follows[lessons]]
            for some in (leading, lessons) if len(leading) < len(lessons) else (lessons,):
                # Lessons of different weeks can share a room, which one assignment cannot express.
                while self._place(some[self.assignment[some] == UNPLACED]):
                    pass
            control.on_progress((done + 1) / len(hours))
        self.is_finished = True
        return self.assignment

    def completed(self, control: Control) -> Outcome:
        """However long that takes, since half a week is of no use. Only a cancel stops it."""
        return Outcome(self.fill(control.unhurried()), is_cut_short=not self.is_finished)

    def _place(self, lessons: Ints) -> bool:
        """Give rooms to as many of these as one assignment can. False if that is none."""
        problem = self.problem
        rows, entries = problem.candidates.gather(lessons)
        rooms, costs = problem.candidates.items[entries], self.costs[entries]
        usable = ~self._taken[problem.slot_of[lessons[rows]], rooms]
        for row in np.flatnonzero(self._has_ties[lessons]).tolist():
            own = slice(*np.searchsorted(rows, [row, row + 1]))
            usable[own] = self._best_for_the_week(lessons[row], rooms[own], usable[own])
        for row in np.flatnonzero(problem.partners.sizes[lessons]).tolist():
            own = slice(*np.searchsorted(rows, [row, row + 1]))
            usable[own] &= problem.keeps_bonds(lessons[row], rooms[own], self.assignment)
        rows, rooms, costs = rows[usable], rooms[usable], costs[usable]
        if not len(rows):
            return False
        if self.extra_room:
            costs = costs - self.extra_room * self._familiar(lessons, rows, rooms)
        chosen = self.matcher(rows, rooms, costs, self._claims(lessons))
        pairs = [
            pair
            for pair in zip(lessons.tolist(), chosen.tolist(), strict=True)
            if pair[1] != UNPLACED
        ]
        for lesson, room in pairs:
            self._book(lesson, room)
        for lesson, room in pairs:
            for sibling in self._tied_with(lesson) if self.assignment[lesson] == room else ():
                if self.assignment[sibling] == UNPLACED and room in problem.candidates[sibling]:
                    self._book(sibling, room)
        return True

    def _book(self, lesson: int, room: int) -> None:
        problem, slot = self.problem, self.problem.slot_of[lesson]
        if self._taken[slot, room]:
            return
        is_bonded = problem.partners.sizes[lesson]
        if is_bonded and not problem.keeps_bonds(lesson, ints([room]), self.assignment)[0]:
            return
        if self._has_ties[lesson]:
            tied = problem.ties_of(lesson)
            if not np.isin(self._tied_to[tied], (room, UNPLACED)).all():
                return
            self._tied_to[tied] = room
        self.assignment[lesson] = room
        self._taken[problem.slots.overlaps[slot], room] = True

    def _tied_with(self, lesson: int) -> list[int]:
        groups = self.problem.ties_of(lesson).tolist() if self._has_ties[lesson] else []
        return [each for group in groups for each in self.problem.meetings[group].tolist()]

    def _best_for_the_week(self, lesson: int, rooms: Ints, usable: Flags) -> Flags:
        """Of a tied lesson's usable rooms, those that would take the most of its class's week."""
        problem = self.problem
        for room in self._tied_to[problem.ties_of(lesson)]:
            usable = usable & ((rooms == room) | (room == UNPLACED))
        minutes = np.zeros(len(problem.rooms))
        for sibling in self._tied_with(lesson):
            theirs = problem.candidates[sibling]
            minutes[theirs] += (
                problem.term_minutes[sibling] * ~self._taken[problem.slot_of[sibling], theirs]
            )
        best: Flags = usable & (minutes[rooms] == minutes[rooms[usable]].max(initial=0))
        return best

    def _claims(self, lessons: Ints) -> Floats:
        """In a shortage: the fewest possible rooms first, then the most dates, then the largest."""
        students, meets = self.problem.attending[lessons], self.problem.meets[lessons]
        worth = (meets + students / (students.max() + 1)) / (meets.max() + 1)
        claims: Floats = worth - self.problem.candidates.sizes[lessons]
        return claims

    def _familiar(self, lessons: Ints, rows: Ints, rooms: Ints) -> Ints:
        """For each pair, how many of the lesson's classes already meet in that room."""
        classes, meetings, width = (
            self.problem.classes,
            self.problem.meetings,
            len(self.problem.rooms),
        )
        class_rows, class_entries = classes.gather(lessons)
        places, entries = meetings.gather(classes.items[class_entries])
        used = self.assignment[meetings.items[entries]]
        known = np.unique((places.astype(np.int64) * width + used)[used != UNPLACED])
        pairs = np.sort(class_rows[known // width].astype(np.int64) * width + known % width)
        wanted = rows.astype(np.int64) * width + rooms
        return ints(np.searchsorted(pairs, wanted, "right") - np.searchsorted(pairs, wanted))
