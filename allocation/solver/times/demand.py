"""What the timetabler is told, beyond what the room allocator is."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import or_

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
    has_guests_at_times: bool = False
    """Some of its classes come only on some dates, though they are held on all."""
    has_rooms_of_its_own: bool = False
    """On some dates. A repair cannot vouch for them at another time, so it keeps its time."""
    absences: tuple[tuple[Hashable, int], ...] = ()
    """Classes and teachers that are its guests, each with the dates of the weeks that it misses."""

    def attended(self, who: Hashable, slot: Slot) -> int:
        return slot.dates & ~dict(self.absences).get(who, 0)

    @property
    def any_day(self) -> int:
        """Every date that it could have."""
        return reduce(or_, self.dates)


@dataclass(frozen=True)
class Commitment:
    """Meetings that a run neither moves nor houses, but which hold teachers and students."""

    slot: Slot
    classes: tuple[Hashable, ...]
    teachers: tuple[str, ...] = ()
    weekday: int | None = None
    """Of a weekly lesson, which counts among its classes' days. None for single dates."""
    features: frozenset[str] = frozenset()

    @property
    def spans(self) -> list[Span]:
        """What it takes of every week."""
        return [] if self.weekday is None else [(self.weekday, self.slot.start, self.slot.end)]


class People:
    """Who must be at a lesson, and so cannot be at another."""

    def __init__(self, groups: Mapping[Hashable, Group]) -> None:
        self._groups = groups
        self._classes_offered = Counter(
            (name, group.subject) for group in groups.values() for name in group.curricula
        )

    def at(self, classes: Iterable[Hashable], teachers: Iterable[str]) -> tuple[Party, ...]:
        """A curriculum counts where its students have no other class of the subject to take."""
        groups = [self._groups[key] for key in classes]
        parties = [
            *(Party(HC.WEEKLY_PERIODS, group.label) for group in groups),
            *(Party(HC.TEACHER_ONCE, name) for name in teachers),
            *(
                Party(HC.CURRICULUM, name)
                for group in groups
                for name in group.curricula
                if self._classes_offered[name, group.subject] == 1
            ),
        ]
        return tuple(dict.fromkeys(parties))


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
    commitments: list[Commitment] = field(default_factory=list)

    def groups_of(self, index: int) -> list[Group]:
        return [self.groups[key] for key in self.inputs.lessons[index].classes]

    @cached_property
    def people(self) -> People:
        return People(self.groups)

    def parties(self, index: int) -> tuple[Party, ...]:
        lesson = self.inputs.lessons[index]
        pins = [Party(HC.ROOM_ONCE, lesson.pinned_room)] if lesson.pinned_room else []
        return *self.people.at(lesson.classes, self.details[index].teachers), *pins

    def joint_at_times(self, names: Collection[str]) -> list[str]:
        """The lessons of these classes, teachers or curricula that overstate who attends."""
        return sorted(
            {
                lesson.label
                for index, lesson in enumerate(self.inputs.lessons)
                if self.details[index].has_guests_at_times
                and any(
                    name in names for name in (lesson.label, *(p.name for p in self.parties(index)))
                )
            }
        )

    def as_it_stands(self, index: int) -> Commitment:
        """A lesson that has a time. It holds people even on dates when it needs no room."""
        lesson, details = self.inputs.lessons[index], self.details[index]
        if lesson.is_further_part:
            return Commitment(lesson.slot, lesson.classes, details.teachers, None, lesson.features)
        slot = replace(lesson.slot, dates=lesson.slot.dates | details.dates[lesson.day])
        return Commitment(slot, lesson.classes, details.teachers, lesson.day, lesson.features)

    def at(self, index: int, day: int, start: int, end: int) -> Lesson:
        slot = Slot(self.details[index].dates[day], start, end)
        return replace(self.inputs.lessons[index], day=day, slot=slot)

    def shift_at(self, minute: int) -> str:
        """Of the last period to have begun. With no bell times, noon and 18:00 divide the day."""
        begun = [bell for bell in self.bells if bell.start <= minute] or self.bells[:1]
        return begun[-1].shift if begun else str((minute >= 12 * 60) + (minute >= 18 * 60))
