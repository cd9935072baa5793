"""HC12 and HC13, as rules of the room allocator. Both are of a date, not of a weekday."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace

from allocation.solver.inputs import Lesson, Places
from allocation.solver.slots import sharing_a_date
from allocation.solver.times.demand import Demand
from allocation.solver.times.rules import HC


def under_room_policies(demand: Demand, lessons: list[tuple[int, Lesson]]) -> list[Lesson]:
    """Each comes with its source in the demand.

    A pin outranks both rules, and draws its teacher's other lessons to its building.
    """
    days: list[tuple[Hashable, int, int]] = []
    shifts: list[tuple[Hashable, int, int]] = []
    for at, (source, each) in enumerate(lessons):
        details = demand.details[source]
        if not each.is_further_part and HC.SAME_ROOM not in demand.relaxed:
            days += [(key, at, details.attended(key, each.slot)) for key in each.classes]
        if not each.is_further_part and HC.SAME_BUILDING not in demand.relaxed:
            shift = demand.shift_at(each.slot.start)
            shifts += [((n, shift), at, details.attended(n, each.slot)) for n in details.teachers]
    ties, bonds = _together(days, lessons), _together(shifts, lessons)
    building_of = {room.name: room.building for room in demand.inputs.rooms}
    pinned: dict[Hashable, set[str]] = defaultdict(set)
    for at, (_source, each) in enumerate(lessons):
        for key in bonds[at] if each.pinned_room in building_of else ():
            pinned[key].add(building_of[each.pinned_room])
    found = []
    for at, (_source, each) in enumerate(lessons):
        lesson = replace(each, current_room="")
        if not (lesson.pinned_room or lesson.is_further_part):
            near = [Places(buildings=frozenset(pinned[key])) for key in bonds[at] if key in pinned]
            lesson = replace(
                lesson,
                classes=(*lesson.classes, *ties[at]),
                same_room=lesson.same_room.union(ties[at]),
                bonds=tuple(key for key in bonds[at] if key not in pinned),
                allowed=(*lesson.allowed, *near)
                if lesson.has_default_rule or lesson.allowed
                else (),
            )
        found.append(lesson)
    return found


def _together(
    presences: Iterable[tuple[Hashable, int, int]], lessons: list[tuple[int, Lesson]]
) -> dict[int, list[Hashable]]:
    """From who is at which lesson on which dates: a key for each set that they have on one date."""
    diaries: dict[Hashable, dict[int, int]] = defaultdict(dict)
    for who, at, dates in presences:
        diaries[who, lessons[at][1].day][at] = dates
    keys: dict[int, list[Hashable]] = defaultdict(list)
    for day, diary in diaries.items():
        for number, members in enumerate(sharing_a_date(diary)):
            for at in members if len(members) > 1 else ():
                keys[at].append((day, number))
    return keys
