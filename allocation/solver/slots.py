from collections.abc import Iterable

import numpy as np

from allocation.solver.arrays import Flags, Ints, Lists, ints
from allocation.solver.inputs import Slot


class Slots:
    """The distinct times of some lessons, and which of them overlap.

    There are far fewer times than lessons, so conflicts are kept between times.
    """

    def __init__(self, slots: Iterable[Slot]) -> None:
        self.index = {slot: number for number, slot in enumerate(dict.fromkeys(slots))}
        self._starts = ints([slot.start for slot in self.index])
        self._ends = ints([slot.end for slot in self.index])
        self._patterns: dict[int, int] = {}
        self._pattern_of = ints(
            [self._patterns.setdefault(slot.dates, len(self._patterns)) for slot in self.index]
        )
        self._sharing_a_date: dict[int, Flags] = {}
        self.overlaps = Lists.of([self.overlapping(slot) for slot in self.index])
        """A slot overlaps itself, unless it has no dates."""

    def __len__(self) -> int:
        return len(self.index)

    def overlapping(self, slot: Slot) -> Ints:
        if slot.dates not in self._sharing_a_date:
            shared = np.array([bool(dates & slot.dates) for dates in self._patterns], dtype=bool)
            self._sharing_a_date[slot.dates] = shared[self._pattern_of]
        same_time = (self._starts < slot.end) & (self._ends > slot.start)
        return ints(np.flatnonzero(same_time & self._sharing_a_date[slot.dates]))
