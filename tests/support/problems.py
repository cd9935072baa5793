"""Tiny problems for the solver, written out or made by chance."""

from itertools import combinations, product

import numpy as np
from hypothesis import strategies as st

from allocation.solver.inputs import Block, Inputs, Lesson, Places, Preferences, Room, Slot

EVERYONE = frozenset(["everyone"])
ALL_WEEKS = 0b1111


def room(name, capacity=50, building="", features=(), open_to=EVERYONE):
    return Room(name, capacity, building, frozenset(features), frozenset(open_to))


def slot(start=10, end=12, day=0, weeks=ALL_WEEKS):
    return Slot(weeks << 4 * day, round(start * 60), round(end * 60))


def lesson(name, students=30, start=10, end=12, day=0, weeks=ALL_WEEKS, only=(), **options):
    options["features"] = frozenset(options.get("features", ()))
    options.setdefault("allowed", (Places(frozenset(only)),) if only else ())
    options |= {"label": name, "same_room": frozenset([name] * options.pop("is_tied", False))}
    return Lesson(day, slot(start, end, day, weeks), students, (name,), EVERYONE, **options)


@st.composite
def small_problems(draw, most_lessons=7, most_rooms=3):
    names = [f"R{number}" for number in range(draw(st.integers(1, most_rooms)))]
    features = st.sampled_from([(), (), ("lab",)])
    rooms = [
        room(name, draw(st.sampled_from([20, 40, 80])), draw(st.sampled_from("AB")), draw(features))
        for name in names
    ]

    def times():
        start = draw(st.sampled_from([8, 9, 9.5, 10]))
        end = start + draw(st.sampled_from([0.5, 1, 2]))
        return start, end, draw(st.integers(0, 1)), draw(st.sampled_from([15, 15, 3, 12, 6]))

    tied = draw(st.sampled_from(["", "", "a"]))
    lessons = [
        lesson(
            name := draw(st.sampled_from("abc")),
            draw(st.sampled_from([0, 10, 20, 35, 70])),
            *times(),
            only=draw(st.sets(st.sampled_from(names), max_size=2)),
            features=draw(features),
            is_tied=name == tied,
            cohorts=draw(st.sampled_from([(), (("course", 1),)])),
            home=draw(st.sampled_from(["", "A"])),
            pinned_room=draw(st.sampled_from([""] * 8 + names[:1])),
            preferences=Preferences(((draw(st.sampled_from(names)), draw(st.integers(-2, 2))),)),
        )
        for _ in range(draw(st.integers(0, most_lessons)))
    ]
    blocks = [
        Block(name, slot(*times())) for name in draw(st.sets(st.sampled_from(names), max_size=1))
    ]
    return Inputs(rooms, lessons, blocks, {("A", "B"): 400.0})


def overlap(one, other):
    return bool(one.dates & other.dates) and one.start < other.end and other.start < one.end


def suits(inputs, meeting, place):
    """The hard rules again, written plainly and apart from the solver's arrays."""
    return (
        place.capacity >= meeting.students
        and meeting.features <= place.features
        and meeting.pinned_room in ("", place.name)
        and all(place.name in places.rooms for places in meeting.allowed)
        and not any(b.room == place.name and overlap(b.slot, meeting.slot) for b in inputs.blocks)
    )


def is_valid(inputs, names):
    by_name = {place.name: place for place in inputs.rooms}
    placed = [(each, name) for each, name in zip(inputs.lessons, names, strict=True) if name]
    return all(suits(inputs, each, by_name[name]) for each, name in placed) and not any(
        overlap(one.slot, other.slot)
        if here == there
        else one.same_room & other.same_room and one.features == other.features
        for (one, here), (other, there) in combinations(placed, 2)
    )


def honours_pins(inputs, names):
    """A pin that could hold gives way only to other pins."""
    pins = [name * bool(each.pinned_room) for each, name in zip(inputs.lessons, names, strict=True)]
    return not any(
        is_valid(inputs, [*pins[:at], each.pinned_room, *pins[at + 1 :]])
        for at, each in enumerate(inputs.lessons)
        if each.pinned_room and not pins[at]
    )


def valid_assignments(problem):
    """Every one that honours the pins, by brute force."""
    inputs = problem.inputs
    options = [
        [-1, *(at for at, place in enumerate(inputs.rooms) if suits(inputs, each, place))]
        for each in inputs.lessons
    ]
    for rooms in product(*options):
        names = [inputs.rooms[at].name if at >= 0 else "" for at in rooms]
        if is_valid(inputs, names) and honours_pins(inputs, names):
            yield np.array(rooms, "int32")
