"""A file gives lessons no ids, so stored ones are recognised by their classes and times."""

import json
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from timetabling.queries.snapshots import State

WHEN = ("day", "start", "end")
DATES = ("weeks", "first_date", "last_date")


def classes_in(said: State) -> frozenset[int]:
    return frozenset(group for group, _students in said.get("attendance", ()))


def when_in(said: State) -> tuple[object, ...]:
    return tuple(map(said.get, WHEN))


@dataclass
class Candidate:
    """A stored lesson."""

    said: State | None
    """What the last file said of it."""
    classes: frozenset[int]
    times: Collection[tuple[object, ...]]
    """When it meets by now."""
    is_live: bool
    may_move: bool = True
    """It has no class that the files do not speak for."""


_Keys = Callable[[State], Iterable[Hashable]]


@dataclass
class _Pairing:
    states: Sequence[State]
    candidates: Mapping[int, Candidate]
    matches: dict[int, int] = field(default_factory=dict)

    def pair(
        self, keys_of: _Keys, stored_keys_of: Callable[[Candidate], Iterable[Hashable]]
    ) -> None:
        """Those that share a key, the most alike first."""
        open_rows = [index for index in range(len(self.states)) if index not in self.matches]
        taken, waiting = set(self.matches.values()), defaultdict(list)
        for pk, candidate in self.candidates.items() if open_rows else ():
            for key in stored_keys_of(candidate) if pk not in taken else ():
                waiting[key].append(pk)
        pairs = {
            (index, pk)
            for index in (open_rows if waiting else ())
            for key in keys_of(self.states[index])
            for pk in waiting.get(key, ())
        }
        for index, pk in sorted(pairs, key=self._distance):
            if index not in self.matches and pk not in taken:
                self.matches[index] = pk
                taken.add(pk)

    def _distance(self, pair: tuple[int, int]) -> tuple[object, ...]:
        said, candidate = self.states[pair[0]], self.candidates[pair[1]]
        last = candidate.said or {}
        shared = len(classes_in(said) & classes_in(last))
        differences = sum(last.get(key) != value for key, value in said.items())
        return not candidate.is_live, -shared, differences, pair


def _whole(said: State) -> list[str]:
    return [json.dumps(said, sort_keys=True)]


def _slot(said: State) -> tuple[object, ...]:
    return classes_in(said), *map(said.get, (*WHEN, *DATES))


def recognise(states: Sequence[State], candidates: Mapping[int, Candidate]) -> dict[int, int]:
    """The lesson of each state that has one, by its index. The closest likenesses go first."""
    pairing = _Pairing(states, candidates)

    def as_last_said(keys: _Keys, *, moves: bool = False, only_live: bool = False) -> None:
        """A withdrawn lesson is known only at its own time: another time is a live lesson's."""
        pairing.pair(
            keys,
            lambda each: (
                keys(each.said)
                if each.said
                and (each.is_live or not (moves or only_live))
                and (each.may_move or not moves)
                else ()
            ),
        )

    def attending(each: Candidate) -> frozenset[int]:
        return each.classes & classes_in(each.said or {})

    last_rows = {
        (group, when_in(each.said))
        for each in candidates.values()
        if each.said and not each.said.get("is_withdrawn")
        for group in classes_in(each.said)
    }

    def if_new(said: State) -> list[Hashable]:
        classes, when = classes_in(said), when_in(said)
        return [] if any((group, when) in last_rows for group in classes) else [(classes, when)]

    def if_moved(each: Candidate) -> list[Hashable]:
        has_moved = each.is_live and each.said and when_in(each.said) not in each.times
        companies = (each.classes, attending(each)) if has_moved else ()
        return [(classes, when) for classes in companies for when in each.times]

    # A new row at the time that a lesson was moved to is that lesson, even if its old row stays.
    pairing.pair(if_new, if_moved)
    as_last_said(_whole, only_live=True)
    # Of doubles, as a merge of classes leaves them, a row is first the one that still meets.
    withdrawn = {_slot(each.said) for each in candidates.values() if each.said and not each.is_live}
    as_last_said(lambda said: withdrawn & {_slot(said)}, only_live=True)
    # So is the row of a withdrawn lesson, for one that was moved there and has lost its own row.
    rows = {(classes_in(said), when_in(said)) for said in states} if withdrawn else set()
    pairing.pair(
        lambda said: [(classes_in(said), when_in(said))] if _slot(said) in withdrawn else [],
        lambda each: (
            if_moved(each)
            if withdrawn and each.said and (classes_in(each.said), when_in(each.said)) not in rows
            else ()
        ),
    )
    as_last_said(_whole)
    certain = set(pairing.matches)
    # A row that keeps its time keeps its lesson, though another has been moved there by hand.
    pairing.pair(
        lambda said: [(classes_in(said), when_in(said))],
        lambda each: (
            [(classes_in(each.said), when_in(each.said))] if each.said and each.is_live else ()
        ),
    )
    # One that was made or moved by hand may since have been put into the file as it is now.
    pairing.pair(
        lambda said: [(classes_in(said), when_in(said))],
        lambda each: [(each.classes, when) for when in each.times if each.is_live],
    )
    as_last_said(lambda said: [(classes_in(said), when_in(said))])
    pairing.pair(
        lambda said: [(group, when_in(said)) for group in classes_in(said)],
        lambda each: [
            (group, when)
            for group in attending(each)
            for when in {when_in(each.said or {}), *each.times}
            if each.is_live
        ],
    )
    as_last_said(lambda said: [(classes_in(said), said["day"])], moves=True)
    as_last_said(lambda said: [classes_in(said)], moves=True)
    pairing.pair(classes_in, lambda each: attending(each) if each.is_live and each.may_move else ())
    _uncross(pairing, certain)
    return pairing.matches


def _uncross(pairing: _Pairing, certain: set[int]) -> None:
    """A row at a sibling's old time is not that sibling, if all else about them says otherwise."""
    row_of = {pk: index for index, pk in pairing.matches.items()}
    rows, lessons = defaultdict(list), defaultdict(list)
    for pk, each in pairing.candidates.items():
        if each.said and each.is_live and each.may_move and row_of.get(pk) not in certain:
            classes = classes_in(each.said)
            if pk not in row_of or classes_in(pairing.states[row_of[pk]]) == classes:
                lessons[classes].append(pk)
    for index, said in enumerate(pairing.states if lessons else ()):
        if pairing.matches.get(index) in (None, *lessons.get(classes_in(said), ())):
            rows[classes_in(said)].append(index)
    for classes, indexes in rows.items():
        if (pks := lessons.get(classes)) and len(indexes) + len(pks) > 2:
            _pair_for_fewest_changes(pairing, indexes, pks)


def _pair_for_fewest_changes(pairing: _Pairing, indexes: list[int], lessons: list[int]) -> None:
    from scipy.optimize import linear_sum_assignment  # Slow to import, and seldom needed.

    tie_break = 1 / (len(indexes) + 1)
    costs = [
        [
            _changes(pairing.states[index], pairing.candidates[pk])
            + tie_break * (pairing.matches.get(index) != pk)
            for pk in lessons
        ]
        for index in indexes
    ]
    for index in indexes:
        pairing.matches.pop(index, None)
    for row, column in zip(*linear_sum_assignment(costs), strict=True):
        pairing.matches[indexes[row]] = lessons[column]


def _changes(said: State, candidate: Candidate) -> int:
    """How many things the row would change in that lesson."""
    last, (day, *hours) = candidate.said or {}, when_in(said)
    times = (when_in(last), *candidate.times)
    changed = {key for key in said.keys() & last.keys() - {*WHEN} if said[key] != last[key]}
    return (
        min((each[0] != day) + (list(each[1:]) != hours) for each in times)
        + bool(changed & {*DATES})
        + len(changed - {*DATES})
    )
