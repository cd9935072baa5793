"""Weeks that a file passes from one row of a class to another take their changed dates along."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date

from django.utils.translation import gettext as _

from timetabling.dates import Pattern
from timetabling.models import ClassGroup, Lesson
from timetabling.operations.loading.lists import PARTS
from timetabling.operations.loading.merging import Merger, unlike_their_file
from timetabling.operations.loading.recognition import DATES, WHEN, classes_in, when_in
from timetabling.operations.loading.stored_lessons import StoredLessons
from timetabling.operations.loading.waiting import state_of
from timetabling.operations.renumbering import inherited, write_departures
from timetabling.plans import NO_DEPARTURE, Cause, Departure, Kind
from timetabling.queries.effects import dates_text
from timetabling.queries.housing import housed_by_hand, set_by_runs
from timetabling.queries.plans import Plans, stored_plans
from timetabling.queries.snapshots import State
from timetabling.replanning import Outset

_SETTINGS = (
    *(*DATES, "pinned_room", "may_overflow", "is_online", "is_withdrawn", "features", "teachers"),
    *PARTS[Lesson],
)


class Handover:
    """Made before the rows are merged, and carried out after."""

    def __init__(
        self,
        merger: Merger,
        stored: StoredLessons,
        said_of: Mapping[int, State],
        absent: Collection[int],
    ) -> None:
        self.merger, self.stored, self.absent = merger, stored, absent
        self.last = {pk: dict(each.source or {}) for pk, each in stored.lessons.items()}
        self.respanned = [
            pk
            for pk, said in said_of.items()
            if any(said[key] != self.last[pk].get(key) for key in DATES if key in said)
        ]
        self.before = stored_plans([*self.respanned, *absent])
        givers = {pk: stored.lessons[pk] for pk in self.before.of}
        self.moved = {
            pk
            for pk in givers
            if self.last[pk] and {*stored.times_ahead(pk)} - {when_in(self.last[pk])}
        }
        self.changed_as_a_whole = (
            self.moved
            | unlike_their_file(Lesson, givers, _SETTINGS)
            | set(filter(self._differs_from_its_row, givers))
        )
        self.mentioned: set[int] = set()
        """Those whose changes by hand a disagreement has spoken of."""

    def _differs_from_its_row(self, pk: int) -> bool:
        last = self.last[pk]
        room = last.get("current_room")
        return (
            bool(room and {*self.stored.rooms_ahead(pk)} - {room, None})
            or bool(self.before.of[pk].absences)
            or self.stored.classes[pk] != classes_in(last)
        )

    def carry(self, new: Collection[Lesson]) -> set[int]:
        """Returns the lessons that have gained changed dates, and are still to be booked."""
        if not self.before.of:
            return set()
        takers = defaultdict(list)
        for lesson in (*new, *(self.stored.lessons[pk] for pk in self.respanned)):
            takers[classes_in(lesson.source or {})].append(lesson)
        after = stored_plans([*self.before.of, *(each.pk for each in new)])
        changes: dict[int, dict[date, Departure]] = defaultdict(dict)
        for pk, plan in self.before.of.items():
            siblings = [each for each in takers[classes_in(self.last[pk])] if each.pk != pk]
            if siblings and plan.departures:
                self._pass_on(pk, siblings, after, changes)
            if pk in self.absent and not self.stored.is_live(pk):
                continue  # `say_what_comes_back` has spoken of it.
            if siblings and pk in self.changed_as_a_whole and self._gives_weeks(pk, siblings):
                self._say(
                    pk,
                    _(
                        "%(lesson)s was changed by hand. The weeks that the file gives to another "
                        "row follow that row."
                    ),
                )
        write_departures(self.merger.recording, after, changes)
        self._mention_dropped(new, changes)
        return set(changes) - set(self.absent)

    def _say(self, pk: int, sentence: str, **values: str) -> None:
        self.mentioned.add(pk)
        lesson = Lesson.objects.named().get(pk=pk)
        self.merger.overruled.append(sentence % {"lesson": lesson, **values})

    def _gives_weeks(self, giver: int, siblings: list[Lesson]) -> bool:
        """By what the files say, since a hand may have taken those very weeks away."""
        outset = self.before.outset(giver, self.merger.recording.now)
        kept = {} if giver in self.absent else self.stored.lessons[giver].source or {}
        given = _weeks_ahead(self.last[giver], outset) - _weeks_ahead(kept, outset)
        return any(
            given
            & _weeks_ahead(each.source or {}, outset)
            - _weeks_ahead(self.last.get(each.pk, {}), outset)
            for each in siblings
        )

    def _pass_on(
        self,
        giver: int,
        siblings: list[Lesson],
        after: Plans,
        changes: dict[int, dict[date, Departure]],
    ) -> None:
        """Not to a row at another time, which may be the very replacement of a cancelled date."""
        was = self.before.outset(giver, self.merger.recording.now).ahead(self.before.of[giver])
        kept = set() if giver in self.absent else _keys(after, giver)
        gains = {each.pk: _keys(after, each.pk) - _keys(self.before, each.pk) for each in siblings}
        left_behind = []
        for meeting in (each for each in was if each.key not in kept):
            takers = [each for each in siblings if meeting.key in gains[each.pk]]
            if meeting.departure.is_empty or not takers:
                continue
            times = when_in(self.last[giver]), when_in(state_of(meeting.stretch))
            heirs = [each.pk for each in takers if when_in(each.source or {}) in times]
            if len(heirs) == 1 and meeting.key not in changes.get(heirs[0], ()):
                changes[heirs[0]][meeting.key] = inherited(meeting.departure, heirs[0])
                changes[giver][meeting.key] = NO_DEPARTURE
            else:
                left_behind.append(meeting.start(self.before.zone))
        if left_behind:
            sentence = _(
                "%(lesson)s had changed or cancelled dates (%(dates)s). The file gives those weeks "
                "to another row, which meets as the file says."
            )
            self._say(giver, sentence, dates=dates_text(left_behind))

    def _loses_moved_dates(self, pk: int, passed_on: Collection[date]) -> bool:
        ahead = self.before.outset(pk, self.merger.recording.now).ahead(self.before.of[pk])
        return any(
            own.kind == Kind.MOVED and own.cause == Cause.HAND and not own.is_empty
            for own in (each.departure for each in ahead if each.key not in passed_on)
        )

    def _mention_dropped(
        self, new: Collection[Lesson], passed_on: Mapping[int, Collection[date]]
    ) -> None:
        """Lessons that go with changes by hand. A class under a new name is a new class."""
        changed = [
            pk
            for pk in self.absent
            if self.before.of[pk].departures or pk in self.changed_as_a_whole
        ]
        if not changed:
            return
        classes = ClassGroup.objects.filter(term=self.stored.lessons[changed[0]].term_id)
        subjects = dict(classes.values_list("pk", "subject"))
        made = {pk for pk, was in self.merger.recording.touched(ClassGroup).items() if was is None}
        arriving = {
            (subjects[group], when_in(said))
            for said in (each.source or {} for each in new)
            for group in classes_in(said) & made
        }
        renamed = _(
            "%(lesson)s is dropped with the changes made to it by hand. If the file has only "
            "renamed its class, rename that in Ensala before importing."
        )
        by_runs = {pk for pk, values in set_by_runs(changed).items() if values.keys() & {*WHEN}}
        moved = (self.moved - by_runs) | housed_by_hand(changed)
        moved |= {pk for pk in changed if self._loses_moved_dates(pk, passed_on.get(pk, ()))}
        unsaid = moved - self.mentioned
        for pk in sorted(changed):
            last = self.last[pk]
            if any((subjects.get(group), when_in(last)) in arriving for group in classes_in(last)):
                self._say(pk, renamed)
            elif pk in unsaid and not self.stored.lessons[pk].is_withdrawn:
                self._say(pk, _("%(lesson)s was moved by hand, and the file drops its row."))


def _weeks_ahead(said: State, outset: Outset) -> set[date]:
    """The keys of the meetings to come that a row gives."""
    if said.get("day") is None:
        return set()
    first, last = (said.get(key) and date.fromisoformat(said[key]) for key in DATES[1:])
    pattern = Pattern(said["day"], said.get("weeks", ""), first, last)
    return {key for key, day in outset.calendar.meetings(pattern).items() if day >= outset.day}


def _keys(plans: Plans, lesson: int) -> set[date]:
    return {each.key for each in plans.meetings(lesson)} if lesson in plans.of else set()
