"""What the solver is told. Rooms, buildings and features go by name."""

from collections.abc import Hashable
from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Slot:
    """The same minutes on each of some dates."""

    dates: int
    """One bit for each date. Any numbering will do, if the whole problem shares it."""
    start: int
    end: int

    def overlaps(self, other: "Slot") -> bool:
        return self.start < other.end and other.start < self.end and bool(self.dates & other.dates)


NO_SLOT = Slot(0, 0, 0)
"""Of a lesson that has no time yet."""


@dataclass(frozen=True, slots=True)
class Room:
    name: str
    capacity: int
    building: str = ""
    features: frozenset[str] = frozenset()
    open_to: frozenset[Hashable] = frozenset()
    """Its owner, and the units with which it is shared."""
    owner: Hashable = None


@dataclass(frozen=True, slots=True)
class Places:
    rooms: frozenset[str] = frozenset()
    buildings: frozenset[str] = frozenset()


@dataclass(frozen=True, slots=True)
class Preferences:
    rooms: tuple[tuple[str, int], ...] = ()
    buildings: tuple[tuple[str, int], ...] = ()


@dataclass(frozen=True, slots=True)
class Lesson:
    day: int
    """Lessons of different days never share a date."""
    slot: Slot
    students: int
    classes: tuple[Hashable, ...]
    units: frozenset[Hashable] = frozenset()
    """Its department, and that department's sector."""
    has_default_rule: bool = True
    allowed: tuple[Places, ...] = ()
    """The room must be in every one of these."""
    features: frozenset[str] = frozenset()
    preferences: Preferences = Preferences()
    home: str = ""
    pinned_room: str = ""
    may_overflow: bool = False
    same_room: frozenset[Hashable] = frozenset()
    """Those of its classes that must have one room all week."""
    current_room: str = ""
    """Where it is now, if the run is to move as few lessons as it can."""
    label: str = ""
    department: str = ""
    cohorts: tuple[tuple[Hashable, int], ...] = ()
    """Each a programme and a year; 0 if the year is not known."""
    bonds: tuple[Hashable, ...] = ()
    """Lessons that share one of these must be in one building. None of them may be pinned."""
    is_further_part: bool = False
    """It is the lesson before it in the list, on dates when that has another time or room."""
    share: float = 1.0
    """Of its lesson's dates, so that a lesson in parts counts once in the measures of a week."""
    absent: float = 0.0
    """Of its students, on an average date. A class may be its guest for some weeks only."""


@dataclass(frozen=True, slots=True)
class Block:
    """A room that is closed, or booked by something that the solver may not move."""

    room: str
    slot: Slot


@dataclass(frozen=True, slots=True)
class Weights:
    empty_seats: float = 0.25
    distance: float = 1.0
    preference: float = 1.0
    extra_room: float = 1.0
    overflow: float = 2.0


@dataclass
class Inputs:
    rooms: list[Room]
    lessons: list[Lesson]
    blocks: list[Block] = field(default_factory=list)
    metres: dict[tuple[str, str], float] = field(default_factory=dict)
    """Between two buildings; zero where absent."""
    weights: Weights = field(default_factory=Weights)
    plan: dict[str, tuple[float, float]] = field(default_factory=dict)
    """Where each building is, in metres, for the methods that average positions."""
