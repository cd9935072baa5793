"""New times in a timetabler's draft at which a teacher, a cohort or a class is no longer free."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from datetime import datetime

from django.utils.translation import gettext as _

from allocation.models import Run, Sitting
from allocation.problems.stored_people import StoredPeople
from allocation.queries.new_rules import changing_time
from allocation.solver.inputs import Slot
from allocation.solver.times.demand import People
from allocation.solver.times.rules import HC
from allocation.solver.times.week import Party
from timetabling.queries.meetings import lesson_cards

_Clash = tuple[str, str, int]
"""Who, when, and with which other lesson."""


def people_conflicts(
    run: Run,
    sittings: Mapping[int, Sequence[Sitting]],
    since: datetime,
    barred: Mapping[int, str] = {},
) -> dict[int, str]:
    """Of the lessons whose `sittings` are about to be written, those that must stay as they are.

    Each comes with a sentence, as do those that are `barred` already. The rest can be written with
    no new clash, even with these.
    """
    moving = changing_time(sittings)
    if not (moving or barred):
        return {}
    diary, clashes, partners = _Diary(run, moving, since), dict[int, _Clash](), dict[int, int]()
    barred = {**diary.absences(), **barred}
    found: Collection[int] = barred.keys()
    # A lesson that stays keeps its old time, which the draft may have given to another.
    while True:
        causes = {key: pk for pk in found for key in _bonds(diary, pk, sittings[pk])}
        for pk in sittings.keys() - {*barred, *clashes, *partners}:
            if shared := [key for key in _bonds(diary, pk, sittings[pk]) if key in causes]:
                partners[pk] = causes[shared[0]]
        diary.moving -= {*barred, *clashes, *partners}
        if not (found := {pk: why for pk in sorted(diary.moving) if (why := diary.clash_of(pk))}):
            break
        clashes |= found
    others = (other for _who, _when, other in clashes.values())
    cards = lesson_cards({*barred, *clashes, *partners, *others})
    clash = _("%(lesson)s: %(who)s would also have %(other)s on %(when)s, so it stays as it is.")
    partner = _("%(lesson)s: its change goes with that of %(other)s, so it stays as it is too.")
    sentences = {
        pk: clash
        % {"lesson": cards[pk].label, "who": who, "when": when, "other": cards[other].label}
        for pk, (who, when, other) in clashes.items()
    } | {
        pk: partner % {"lesson": cards[pk].label, "other": cards[other].label}
        for pk, other in sorted(partners.items())
    }
    return barred | sentences


def _bonds(diary: "_Diary", lesson: int, sittings: Sequence[Sitting]) -> list[Hashable]:
    """A proposal stands or falls whole. So does a class, whose periods were dealt out afresh."""
    if sittings[0].proposal is not None:
        return [("proposal", sittings[0].proposal)]
    return list(diary.people.classes_of(lesson)) if lesson in diary.moving else []


class _Diary:
    """Each party's times, if the lessons in `moving` get their new ones."""

    def __init__(self, run: Run, drafted: Mapping[int, Sequence[Sitting]], since: datetime) -> None:
        self.people = people = StoredPeople(run.term, since)
        self.moving, self._roll, self._relaxed = set(drafted), People(people.groups()), run.relaxed
        self._new: dict[int, list[tuple[Sitting, Slot]]] = defaultdict(list)
        self._held: dict[Party, list[tuple[int, Slot, bool | None]]] = defaultdict(list)
        """A lesson, a time, and whether that holds if it moves, if it stays, or (None) always."""
        for lesson, each in people.commitments(()):
            for party in self._roll.at(each.classes, each.teachers):
                self._held[party].append(
                    (lesson, each.slot, None if each.weekday is None else False)
                )
        for lesson, sittings in drafted.items():
            dates = people.details_of(lesson).dates
            for sitting in sittings:
                if sitting.day is not None:
                    slot = Slot(dates[sitting.day], sitting.start, sitting.end)
                    self._new[lesson].append((sitting, slot))
                    for party in self._parties(lesson):
                        self._held[party].append((lesson, slot, True))

    def _parties(self, lesson: int) -> list[Party]:
        parties = self._roll.at(self.people.classes_of(lesson), self.people.teachers_of(lesson))
        return [party for party in parties if party.rule not in self._relaxed]

    def absences(self) -> dict[int, str]:
        """A sentence for each lesson whose teacher is not available at its new time."""
        found = {
            lesson: {"who": name, "when": each.when}
            for lesson, some in sorted(self._new.items())
            for each, _slot in some
            for name in self.people.teachers_of(lesson)
            for day, start, end in self.people.away[name]
            if day == each.day and start < each.end and each.start < end
            if each.changes_time and HC.TEACHER_HOURS not in self._relaxed
        }
        cards = lesson_cards(set(found))
        sentence = _("%(lesson)s: %(who)s is not available on %(when)s, so it stays as it is.")
        return {pk: sentence % (each | {"lesson": cards[pk].label}) for pk, each in found.items()}

    def clash_of(self, lesson: int) -> _Clash | None:
        clashes = (
            (party.name, sitting.when, other)
            for sitting, slot in self._new[lesson]
            for party in self._parties(lesson)
            for other, theirs, if_it_moves in self._held[party]
            if theirs is not slot
            and if_it_moves in (None, other in self.moving)
            and slot.overlaps(theirs)
        )
        return next(clashes, None)
