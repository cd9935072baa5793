"""The compiled moves. `t` is the shared `Tables` and `s` a thread's `Lane`.

A move is a list of lessons, each with a target room. It is built, judged, and only then applied.
It is all in one file because numba renews its cache only when the kernel's own file changes.
"""

import math
from typing import Any

from allocation.solver.compiling import accepts, below, compiled, inlined
from allocation.solver.search.arrays import LONGEST_CHAIN, Lane, Tables

_NOWHERE, _STAYS = -1, -2
_MOVERS, _UNPLACED, _STAMP, _TOUCHED = range(4)  # In `Lane.counters`.
_EQUAL = 1e-7


@inlined
def _entry(t: Tables, lesson: int, room: int) -> Any:
    """The pair's place among the candidates, or -1."""
    byte, bit = t.candidate_bits[lesson, room >> 3], 1 << (room & 7)
    if not byte & bit:
        return -1
    return (
        t.first_entry[lesson] + t.entries_before[lesson, room >> 3] + t.bits_set[byte & (bit - 1)]
    )


@inlined
def _overlap(t: Tables, one: int, other: int) -> Any:
    return (
        t.start[one] < t.end[other]
        and t.start[other] < t.end[one]
        and t.patterns_meet[t.pattern[one], t.pattern[other]]
    )


@inlined
def _seat(t: Tables, s: Lane, lesson: int) -> None:
    if s.room[lesson] == _NOWHERE:
        s.unplaced[s.counters[_UNPLACED]] = lesson
        s.counters[_UNPLACED] += 1
        s.lost[t.department[lesson]] += t.term_minutes[lesson]
    else:
        cell = s.room[lesson] * t.days + t.day[lesson]
        s.seats[t.first_seat[cell] + s.seated[cell]] = lesson
        s.seated[cell] += 1


@inlined
def _unseat(t: Tables, s: Lane, lesson: int) -> None:
    if s.room[lesson] == _NOWHERE:
        s.counters[_UNPLACED] -= 1
        at = 0
        while s.unplaced[at] != lesson:
            at += 1
        s.unplaced[at] = s.unplaced[s.counters[_UNPLACED]]
        s.lost[t.department[lesson]] -= t.term_minutes[lesson]
    else:
        cell = s.room[lesson] * t.days + t.day[lesson]
        s.seated[cell] -= 1
        at = t.first_seat[cell]
        while s.seats[at] != lesson:
            at += 1
        s.seats[at] = s.seats[t.first_seat[cell] + s.seated[cell]]


@inlined
def _rooms_of_class(t: Tables, s: Lane, group: int) -> int:
    """How many it would use after the move."""
    s.counters[_STAMP] += 1
    stamp, count = s.counters[_STAMP], 0
    for at in range(t.first_meeting[group], t.first_meeting[group + 1]):
        lesson = t.meetings[at]
        room = s.room[lesson] if s.target[lesson] == _STAYS else s.target[lesson]
        if room != _NOWHERE and s.room_mark[room] != stamp:
            s.room_mark[room] = stamp
            count += 1
    return count


@inlined
def _prepare(t: Tables, s: Lane, may_place: bool) -> int:
    """Returns how many lessons this lane works on."""
    for cell in range(len(s.seated)):
        s.seated[cell] = 0
    for department in range(len(s.lost)):
        s.lost[department] = 0
    s.counters[_UNPLACED] = s.counters[_MOVERS] = count = options = 0
    for lesson in range(len(s.room)):
        room, first = s.room[lesson], options
        s.target[lesson], s.first_option[lesson] = _STAYS, first
        if s.owns[room] if room != _NOWHERE else may_place:
            for entry in range(t.first_entry[lesson], t.first_entry[lesson + 1]):
                s.options[options] = t.entry_room[entry]
                options += s.owns[t.entry_room[entry]]
        if options > first:
            s.entry[lesson] = -1 if room == _NOWHERE else _entry(t, lesson, room)
            s.lessons[count] = lesson
            count += 1
            _seat(t, s, lesson)
        elif room == _NOWHERE:
            s.lost[t.department[lesson]] += t.term_minutes[lesson]
    s.first_option[len(s.room)] = options
    for group in range(len(s.class_rooms)):
        s.class_rooms[group] = _rooms_of_class(t, s, group)
    return count


@inlined
def _any_option(s: Lane, lesson: int) -> Any:
    first = s.first_option[lesson]
    return s.options[first + below(s.chance, s.first_option[lesson + 1] - first)]


@inlined
def _add(t: Tables, s: Lane, lesson: int, room: int) -> bool:
    entry = -1 if room == _NOWHERE else _entry(t, lesson, room)
    if s.counters[_MOVERS] == LONGEST_CHAIN or (entry < 0 and room != _NOWHERE):
        return False
    s.target[lesson], s.target_entry[lesson] = room, entry
    s.movers[s.counters[_MOVERS]] = lesson
    s.counters[_MOVERS] += 1
    return True


@inlined
def _meets_a_mover(t: Tables, s: Lane, lesson: int, room: int, among: int) -> bool:
    for at in range(among):
        if s.target[s.movers[at]] == room and _overlap(t, lesson, s.movers[at]):
            return True
    return False


@inlined
def _build_chain(t: Tables, s: Lane, lesson: int) -> bool:
    """A Kempe chain: whoever is displaced takes the room of the lesson that displaced them.

    Classes may be carried whole, and a lesson that cannot have that room may jump to a third.
    """
    dice, room = below(s.chance, 64), _any_option(s, lesson)
    carries_classes, jumps = dice & 1, 1 if dice & 6 else 0
    gathers = dice & 24 == 0 and t.first_class[lesson] < t.first_class[lesson + 1]
    group = t.classes[t.first_class[lesson]] if gathers else 0
    if gathers and dice & 32:  # Towards a room that its class already uses.
        first = t.first_meeting[group]
        room = s.room[t.meetings[first + below(s.chance, t.first_meeting[group + 1] - first)]]
    if (
        room == _NOWHERE
        or room == s.room[lesson]
        or not s.owns[room]
        or not _add(t, s, lesson, room)
    ):
        return False
    is_two_rooms = not gathers
    if gathers:
        for at in range(t.first_meeting[group], t.first_meeting[group + 1]):
            other = t.meetings[at]
            now = s.room[other]
            if s.target[other] == _STAYS and now != _NOWHERE and now != room and s.owns[now]:
                _add(t, s, other, room)
    done = 0
    while done < s.counters[_MOVERS]:
        mover = s.movers[done]
        source, target = s.room[mover], s.target[mover]
        if not is_two_rooms and _meets_a_mover(t, s, mover, target, done):
            return False
        done += 1
        cell = target * t.days + t.day[mover]
        for at in range(t.first_seat[cell], t.first_seat[cell] + s.seated[cell]):
            other = s.seats[at]
            if s.target[other] == _STAYS and _overlap(t, mover, other):
                wanders = jumps > 0 and below(s.chance, 8) == 0
                if wanders or not _add(t, s, other, source):
                    third = _any_option(s, other)
                    if jumps == 0 or third == target or not _add(t, s, other, third):
                        return False
                    jumps, is_two_rooms = jumps - 1, False
        for link in range(t.first_class[mover], t.first_class[mover + 1]):
            group = t.classes[link]
            if carries_classes or t.is_tied[group]:
                for at in range(t.first_meeting[group], t.first_meeting[group + 1]):
                    other = t.meetings[at]
                    if s.room[other] == source and s.target[other] == _STAYS:
                        _add(t, s, other, target)
    return True


@inlined
def _is_free(t: Tables, s: Lane, lesson: int, room: int) -> bool:
    cell = room * t.days + t.day[lesson]
    for at in range(t.first_seat[cell], t.first_seat[cell] + s.seated[cell]):
        if s.target[s.seats[at]] == _STAYS and _overlap(t, lesson, s.seats[at]):
            return False
    return not _meets_a_mover(t, s, lesson, room, s.counters[_MOVERS])


@inlined
def _keeps_bonds(t: Tables, s: Lane, lesson: int, room: int) -> bool:
    for at in range(t.first_partner[lesson], t.first_partner[lesson + 1]):
        other = t.partners[at]
        theirs = s.room[other] if s.target[other] == _STAYS else s.target[other]
        if theirs != _NOWHERE and t.building[theirs] != t.building[room]:
            return False
    return True


@inlined
def _refuge(t: Tables, s: Lane, lesson: int) -> Any:
    """A free room for a lesson that has been ejected, or nowhere."""
    for link in range(t.first_class[lesson], t.first_class[lesson + 1]):
        group = t.classes[link]
        if t.is_tied[group] and t.first_meeting[group + 1] - t.first_meeting[group] > 1:
            return _NOWHERE
    first = s.first_option[lesson]
    count = s.first_option[lesson + 1] - first
    offset = below(s.chance, count)
    for step in range(count):
        room = s.options[first + (offset + step) % count]
        if (
            room != s.room[lesson]
            and _keeps_bonds(t, s, lesson, room)
            and _is_free(t, s, lesson, room)
        ):
            return room
    return _NOWHERE


@inlined
def _build_insertion(t: Tables, s: Lane) -> bool:
    """An unplaced lesson takes a room, with any that are tied to it, and ejects those in it."""
    lesson = s.unplaced[below(s.chance, s.counters[_UNPLACED])]
    room = _any_option(s, lesson)
    _add(t, s, lesson, room)
    for link in range(t.first_class[lesson], t.first_class[lesson + 1]):
        group = t.classes[link]
        for at in range(
            t.first_meeting[group], t.first_meeting[group + 1] if t.is_tied[group] else 0
        ):
            other = t.meetings[at]
            now = s.room[other]
            if now != _NOWHERE and not s.owns[now]:
                return False
            if s.target[other] == _STAYS and now != room:
                clashes = _meets_a_mover(t, s, other, room, s.counters[_MOVERS])
                if (clashes or not _add(t, s, other, room)) and now != _NOWHERE:
                    _add(t, s, other, _NOWHERE)
    for index in range(s.counters[_MOVERS]):
        mover = s.movers[index]
        cell = room * t.days + t.day[mover]
        for at in range(t.first_seat[cell], t.first_seat[cell] + s.seated[cell]):
            other = s.seats[at]
            if s.target[mover] == room and s.target[other] == _STAYS and _overlap(t, mover, other):  # noqa: SIM102
                if not _add(t, s, other, _refuge(t, s, other)):
                    return False
    return True


@inlined
def _bring_partners(t: Tables, s: Lane, places: bool, may_place: bool) -> bool:
    """Those bonded to a mover follow it to its building, or make way for an insertion."""
    done = 0
    while done < s.counters[_MOVERS]:
        mover = s.movers[done]
        done += 1
        target = s.target[mover]
        for at in range(t.first_partner[mover], t.first_partner[mover + 1]):
            other = t.partners[at]
            now = s.room[other]
            if now == _NOWHERE and not may_place:  # Another lane may be placing it.
                return False
            if target == _NOWHERE:
                continue
            if (
                s.target[other] != _STAYS
                or now == _NOWHERE
                or t.building[now] == t.building[target]
            ):
                continue
            room = _NOWHERE
            for option in range(s.first_option[other], s.first_option[other + 1]):
                free = s.options[option]
                if t.building[free] == t.building[target] and _is_free(t, s, other, free):
                    room = free
                    break
            if not s.owns[now] or (room == _NOWHERE and not places) or not _add(t, s, other, room):
                return False
    for at in range(done):
        if s.target[s.movers[at]] != _NOWHERE and not _keeps_bonds(
            t, s, s.movers[at], s.target[s.movers[at]]
        ):
            return False
    return True


@inlined
def _rank_gain(t: Tables, s: Lane, rank: int) -> float:
    gain = 0.0
    for at in range(s.counters[_MOVERS]):
        old, new = s.entry[s.movers[at]], s.target_entry[s.movers[at]]
        gain += (t.ranks[new, rank] if new >= 0 else 0.0) - (
            t.ranks[old, rank] if old >= 0 else 0.0
        )
    return gain


@inlined
def _evenness_gain(t: Tables, s: Lane) -> float:
    gain = 0.0
    for sign in (1, -1):  # Count the move into the losses, and then out again.
        for at in range(s.counters[_MOVERS]):
            lesson = s.movers[at]
            unit = t.department[lesson]
            turn = int(s.target[lesson] == _NOWHERE) - int(s.room[lesson] == _NOWHERE)
            old = s.lost[unit]
            s.lost[unit] += sign * turn * t.term_minutes[lesson]
            if sign > 0:
                gain += (old**2 - s.lost[unit] ** 2) * t.evenness[unit]
    return gain


@inlined
def _loss(t: Tables, s: Lane) -> float:
    """What the move adds to the cost. Infinite if it would split a tied class."""
    s.counters[_STAMP] += 1
    stamp, touched, loss = s.counters[_STAMP], 0, 0.0
    for at in range(s.counters[_MOVERS]):
        lesson = s.movers[at]
        old, new = s.entry[lesson], s.target_entry[lesson]
        loss += (t.costs[new] if new >= 0 else 0.0) - (t.costs[old] if old >= 0 else 0.0)
        for link in range(t.first_class[lesson], t.first_class[lesson + 1]):
            group = t.classes[link]
            if s.class_mark[group] != stamp:
                s.class_mark[group] = stamp
                rooms = _rooms_of_class(t, s, group)
                if rooms > 1 and t.is_tied[group]:
                    return math.inf
                loss += t.extra_room * (max(rooms, 1) - max(s.class_rooms[group], 1))
                s.touched[touched], s.touched_rooms[touched] = group, rooms
                touched += 1
    s.counters[_TOUCHED] = touched
    return loss


@inlined
def _is_accepted(t: Tables, s: Lane, places: bool, heat: float, first_rank_heat: float) -> bool:
    """The ranked goals decide first, then how evenly a shortage falls, then the cost."""
    gain = 0.0
    for rank in range(t.ranks.shape[1] if places or t.ranks_depend_on_room else 0):
        gain = _rank_gain(t, s, rank)
        if first_rank_heat > 0:
            return accepts(s.chance, -gain, first_rank_heat) and _loss(t, s) < math.inf
        if abs(gain) > _EQUAL:
            break
    if places and abs(gain) <= _EQUAL:
        gain = _evenness_gain(t, s)
    if gain < -_EQUAL:
        return False
    loss = _loss(t, s)
    return loss < math.inf and (gain > _EQUAL or accepts(s.chance, loss, heat))


@inlined
def _apply(t: Tables, s: Lane) -> None:
    for at in range(s.counters[_MOVERS]):
        _unseat(t, s, s.movers[at])
    for at in range(s.counters[_MOVERS]):
        lesson = s.movers[at]
        s.room[lesson], s.entry[lesson] = s.target[lesson], s.target_entry[lesson]
        _seat(t, s, lesson)
    for at in range(s.counters[_TOUCHED]):
        s.class_rooms[s.touched[at]] = s.touched_rooms[at]


@compiled
def run_lane(
    t: Tables, s: Lane, moves: int, heat: float, first_rank_heat: float, place_every: int
) -> None:
    """Every `place_every`-th move tries to place a lesson; with zero, none does."""
    count = _prepare(t, s, place_every > 0)
    at, until_placing = below(s.chance, count), 0
    for _move in range(moves if count else 0):
        until_placing -= 1
        places = place_every > 0 and until_placing <= 0 and s.counters[_UNPLACED] > 0
        if places:
            until_placing = place_every
            is_built = _build_insertion(t, s)
        else:
            at = at + 1 if at + 1 < count else 0  # In order, which keeps the cache warm.
            is_built = s.room[s.lessons[at]] != _NOWHERE and _build_chain(t, s, s.lessons[at])
        if is_built and len(t.partners):
            is_built = _bring_partners(t, s, places, place_every > 0)
        if is_built and _is_accepted(t, s, places, heat, first_rank_heat):
            _apply(t, s)
        for index in range(s.counters[_MOVERS]):
            s.target[s.movers[index]] = _STAYS
        s.counters[_MOVERS] = 0
