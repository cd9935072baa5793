"""What the timetabler is told, beyond what the room allocator is."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property

from allocation.solver.inputs import Inputs, Lesson, Slot
from allocation.solver.times.rules import HC
from allocation.solver.times.week import Party

Span = tuple[int, int, int]
"""A weekday, a start and an end."""


@dataclass(frozen=True)
class Bell:
    start: int
    end: int
    shift: str
    days: tuple[int, ...] = (0, 1, 2, 3, 4)


@dataclass(frozen=True)
class Group:
    """A class, and what it asks of its times. A zero leaves the choice to the timetabler."""

    label: str
    subject: Hashable
    curricula: tuple[str, ...] = ()
    """Those in which it is mandatory."""
    shift: str = ""
    least_daily: int = 0
    most_daily: int = 0
    least_days: int = 0
    has_fixed_times: bool = False
    unavailable: tuple[Span, ...] = ()


@dataclass(frozen=True)
class Details:
    """Of one lesson."""

    dates: tuple[int, ...]
    """Its slot's dates, were it on each weekday."""
    teachers: tuple[str, ...] = ()
    periods: int = 0
    """If it has no time, how many it wants each week."""


@dataclass
class Demand:
    inputs: Inputs
    details: list[Details]
    groups: dict[Hashable, Group]
    bells: list[Bell]
    """In order of start."""
    away: dict[str, tuple[Span, ...]] = field(default_factory=dict)
    """When each teacher is not available."""
    building_costs: dict[str, float] = field(default_factory=dict)
    relaxed: frozenset[HC] = frozenset()

    def groups_of(self, index: int) -> list[Group]:
        return [self.groups[key] for key in self.inputs.lessons[index].classes]

    @cached_property
    def _classes_offered(self) -> Counter[tuple[str, Hashable]]:
        groups = self.groups.values()
        return Counter((name, group.subject) for group in groups for name in group.curricula)

    def parties(self, index: int) -> tuple[Party, ...]:
        """A curriculum counts where its students have no other class of the subject to take."""
        groups, pin = self.groups_of(index), self.inputs.lessons[index].pinned_room
        parties = [
            *(Party(HC.WEEKLY_PERIODS, group.label) for group in groups),
            *(Party(HC.TEACHER_ONCE, name) for name in self.details[index].teachers),
            *(
                Party(HC.CURRICULUM, name)
                for group in groups
                for name in group.curricula
                if self._classes_offered[name, group.subject] == 1
            ),
            *([Party(HC.ROOM_ONCE, pin)] if pin else []),
        ]
        return tuple(dict.fromkeys(parties))

    def at(self, index: int, day: int, start: int, end: int) -> Lesson:
        slot = Slot(self.details[index].dates[day], start, end)
        return replace(self.inputs.lessons[index], day=day, slot=slot)

    def shift_at(self, minute: int) -> str:
        """Of the last period to have begun. With no bell times, noon and 18:00 divide the day."""
        begun = [bell for bell in self.bells if bell.start <= minute] or self.bells[:1]
        return begun[-1].shift if begun else str((minute >= 12 * 60) + (minute >= 18 * 60))
