from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from allocation.solver.arrays import Flags, Ints, Lists, ints
from allocation.solver.inputs import Slot


class Slots:
    """The distinct times of some lessons, and which of them overlap.

    There are far fewer times than lessons, so conflicts are kept between times.
    """

    def __init__(self, slots: Iterable[Slot]) -> None:
        self.index = {slot: number for number, slot in enumerate(dict.fromkeys(slots))}
        self.starts = ints([slot.start for slot in self.index])
        self.ends = ints([slot.end for slot in self.index])
        self._patterns: dict[int, int] = {}
        self.pattern_of = ints(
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
            self._sharing_a_date[slot.dates] = shared[self.pattern_of]
        same_time = (self.starts < slot.end) & (self.ends > slot.start)
        return ints(np.flatnonzero(same_time & self._sharing_a_date[slot.dates]))

    @cached_property
    def dates(self) -> Flags:
        """By pattern and date. Dates on which exactly the same patterns meet count as one."""
        width = max([1, *(dates.bit_length() for dates in self._patterns)]) // 8 + 1
        packed = b"".join(dates.to_bytes(width) for dates in self._patterns)
        bits = np.unpackbits(np.frombuffer(packed, np.uint8).reshape(-1, width), axis=1)
        return (
            np.unique(bits[:, bits.any(axis=0)], axis=1).astype(bool)
            if bits.any()
            else bits[:, :0].astype(bool)
        )

    @cached_property
    def patterns_meet(self) -> Flags:
        dates = self.dates.astype(np.float32)
        return dates @ dates.T > 0

    @cached_property
    def moments(self) -> Lists:
        """The largest sets of slots that are all under way at one time on one date."""
        found: dict[bytes, Ints] = {}
        for date in self.dates.T:
            today = ints(np.flatnonzero(date[self.pattern_of]))
            starts, ends = self.starts[today], self.ends[today]
            times = np.unique(starts)
            for time, following in zip(times, [*times[1:], np.inf], strict=False):
                under_way = (starts <= time) & (time < ends)
                if (ends[under_way] <= following).any():  # Or the next moment has all of these.
                    found[today[under_way].tobytes()] = today[under_way]
        sets = Lists.of(list(found.values()))
        members = csr_array(
            (np.ones(len(sets.items), np.int32), sets.items, sets.starts), (len(sets), len(self))
        )
        shared = (members @ members.T).tocoo()
        within_another = shared.row[
            (shared.data == sets.sizes[shared.row]) & (shared.row != shared.col)
        ]
        return Lists.of(
            [sets[index] for index in np.setdiff1d(np.arange(len(sets)), within_another)]
        )

    @cached_property
    def moments_of(self) -> Lists:
        """By slot."""
        return self.moments.transposed(len(self))


def sharing_a_date(dates: Mapping[int, int]) -> list[list[int]]:
    """The largest sets of these keys whose dates have one in common."""
    if len(set(dates.values())) == 1:
        return [list(dates)] if any(dates.values()) else []
    sets = {
        frozenset(at for at, bits in dates.items() if bits >> date & 1)
        for date in range(max(dates.values()).bit_length())
    }
    return sorted(sorted(each) for each in sets if not any(each < other for other in sets))
