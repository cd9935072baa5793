"""The incremental Hungarian method of Pereira, Castilho, Yamanaka and Dominico (UFPR).

Their Algorithm 2 takes the week an hour at a time, busiest first, and gives each hour's lessons
their rooms with one assignment problem. Here an "hour" is any moment at which a lesson starts,
so lessons may have any start and length.
"""

import numpy as np

from allocation.solver.arrays import UNPLACED, Floats, Ints, ints
from allocation.solver.control import Control
from allocation.solver.matching import assign
from allocation.solver.problem import Problem


def allocate(problem: Problem, control: Control) -> Ints:
    timetable = _Timetable(problem)
    hours = busiest_hours(problem)
    for done, lessons in enumerate(hours):
        if control.should_stop():
            break
        # Lessons of different weeks can share a room, which one assignment cannot express.
        while timetable.place(lessons[timetable.assignment[lessons] == UNPLACED]):
            pass
        control.on_progress((done + 1) / len(hours))
    return timetable.assignment


def busiest_hours(problem: Problem) -> list[Ints]:
    """The lessons under way at each moment when one starts, the most crowded moment first."""
    hours = []
    for day in np.unique(problem.day):
        lessons = ints(np.flatnonzero(problem.day == day))
        start, end = problem.start[lessons], problem.end[lessons]
        hours += [lessons[(start <= moment) & (moment < end)] for moment in np.unique(start)]
    return sorted(hours, key=len, reverse=True)


class _Timetable:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.assignment = problem.empty_assignment()
        self._taken = np.zeros_like(problem.blocked)
        self._meetings = problem.classes.transposed(problem.class_count)

    def place(self, lessons: Ints) -> bool:
        """Give rooms to as many of these as one assignment can. False if that is none."""
        problem = self.problem
        rows, entries = problem.candidates.gather(lessons)
        is_free = ~self._taken[problem.slot_of[lessons[rows]], problem.candidates.items[entries]]
        rows, entries = rows[is_free], entries[is_free]
        if not len(rows):
            return False
        rooms = problem.candidates.items[entries]
        costs = problem.costs[entries] - problem.weights.extra_room * self._familiar(
            lessons, rows, rooms
        )
        chosen = assign(rows, rooms, costs, self._claims(lessons))
        self.assignment[lessons] = chosen
        for slot, room in zip(problem.slot_of[lessons], chosen, strict=True):
            if room != UNPLACED:
                self._taken[problem.slots.overlaps[slot], room] = True
        return True

    def _claims(self, lessons: Ints) -> Floats:
        """In a shortage, lessons with the fewest possible rooms come first, then the largest."""
        students = self.problem.students[lessons]
        claims: Floats = students / (students.max() + 1) - self.problem.candidates.sizes[lessons]
        return claims

    def _familiar(self, lessons: Ints, rows: Ints, rooms: Ints) -> Ints:
        """For each pair, how many of the lesson's classes already meet in that room."""
        classes, width = self.problem.classes, len(self.problem.rooms)
        class_rows, class_entries = classes.gather(lessons)
        places, entries = self._meetings.gather(classes.items[class_entries])
        used = self.assignment[self._meetings.items[entries]]
        known = np.unique((places.astype(np.int64) * width + used)[used != UNPLACED])
        pairs = np.sort(class_rows[known // width].astype(np.int64) * width + known % width)
        wanted = rows.astype(np.int64) * width + rooms
        return ints(np.searchsorted(pairs, wanted, "right") - np.searchsorted(pairs, wanted))
