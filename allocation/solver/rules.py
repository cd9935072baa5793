"""The hard rules on which rooms a lesson may have, whatever the other lessons get."""

from collections.abc import Callable
from enum import StrEnum

from allocation.solver.arrays import Flags
from allocation.solver.inputs import Lesson
from allocation.solver.rooms import RoomTable


class Rule(StrEnum):
    """In the order in which they are applied, which decides the one that an explanation names."""

    RULE = "rule"
    PINNED = "pinned"
    OPEN = "open"
    ALLOWED = "allowed"
    FEATURES = "features"
    SIZE = "size"
    FREE = "free"
    """Not closed, and not booked by anything outside the problem."""
    UNPINNED = "unpinned"
    """Not held by another lesson's pin."""
    SAME_ROOM = "same_room"
    """For a class that must keep to one room, the one in which it is already pinned."""


def has_a_rule(lesson: Lesson, rooms: RoomTable) -> Flags:
    return rooms.everywhere & (lesson.has_default_rule or bool(lesson.allowed))


def is_its_pin(lesson: Lesson, rooms: RoomTable) -> Flags:
    return rooms.with_any("room", [lesson.pinned_room]) if lesson.pinned_room else rooms.everywhere


def is_open(lesson: Lesson, rooms: RoomTable) -> Flags:
    return rooms.with_any("unit", lesson.units)


def is_allowed(lesson: Lesson, rooms: RoomTable) -> Flags:
    flags = rooms.everywhere
    for places in lesson.allowed:
        flags = flags & rooms.within(places)
    return flags


def has_the_features(lesson: Lesson, rooms: RoomTable) -> Flags:
    flags = rooms.everywhere
    for feature in lesson.features:
        flags = flags & rooms.with_any("feature", [feature])
    return flags


def is_large_enough(lesson: Lesson, rooms: RoomTable) -> Flags:
    return rooms.everywhere if lesson.may_overflow else rooms.capacity >= lesson.students


SUITABILITY: dict[Rule, Callable[[Lesson, RoomTable], Flags]] = {
    Rule.RULE: has_a_rule,
    Rule.PINNED: is_its_pin,
    Rule.OPEN: is_open,
    Rule.ALLOWED: is_allowed,
    Rule.FEATURES: has_the_features,
    Rule.SIZE: is_large_enough,
}
"""The rules that do not depend on the time. `Problem.verdicts` adds the others."""
