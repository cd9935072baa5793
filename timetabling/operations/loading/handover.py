"""Weeks that a file passes from one row of a class to another take their changed dates along."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date

from django.utils.translation import gettext as _

from timetabling.models import ClassGroup, Lesson
from timetabling.operations.loading.merging import Merger
from timetabling.operations.loading.recognition import DATES, classes_in, when_in
from timetabling.operations.loading.stored_lessons import StoredLessons
from timetabling.operations.renumbering import inherited, write_departures
from timetabling.plans import NO_DEPARTURE, Departure
from timetabling.queries.plans import Plans, stored_plans
from timetabling.queries.snapshots import State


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
        self.changed_as_a_whole = set(filter(self._differs_from_its_row, self.before.of))

    def _differs_from_its_row(self, pk: int) -> bool:
        lesson, last = self.stored.lessons[pk], self.last[pk]
        room = last.get("current_room")
        return (
            any(when != when_in(last) for when in self.stored.times_ahead(pk))
            or bool(room and {*self.stored.rooms_ahead(pk)} - {room, None})
            or lesson.pinned_room_id != last.get("pinned_room")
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
            if siblings and (plan.departures or pk in self.changed_as_a_whole):
                self._pass_on(pk, siblings, after, changes)
        write_departures(self.merger.recording, after, changes)
        self._mention_renaming(new)
        return set(changes) - set(self.absent)

    def _pass_on(
        self,
        giver: int,
        siblings: list[Lesson],
        after: Plans,
        changes: dict[int, dict[date, Departure]],
    ) -> None:
        was = self.before.outset(giver, self.merger.recording.now).ahead(self.before.of[giver])
        kept = set() if giver in self.absent else _keys(after, giver)
        gains = {each.pk: _keys(after, each.pk) - _keys(self.before, each.pk) for each in siblings}
        time = when_in(self.last[giver])
        is_left_behind = False
        for meeting in (each for each in was if each.key not in kept):
            heirs = [each for each in siblings if meeting.key in gains[each.pk]]
            heirs = [each for each in heirs if when_in(each.source or {}) == time] or heirs
            is_changed = not meeting.departure.is_empty
            if is_changed and len(heirs) == 1 and meeting.key not in changes.get(heirs[0].pk, ()):
                changes[heirs[0].pk][meeting.key] = inherited(meeting.departure)
                changes[giver][meeting.key] = NO_DEPARTURE
                is_changed = False
            is_left_behind |= bool(heirs) and (is_changed or giver in self.changed_as_a_whole)
        if is_left_behind:
            sentence = _(
                "%(lesson)s was changed by hand. The weeks that the file gives to another row "
                "follow that row."
            )
            self.merger.overruled.append(
                sentence % {"lesson": Lesson.objects.named().get(pk=giver)}
            )

    def _mention_renaming(self, new: Collection[Lesson]) -> None:
        """A class under a new name is a new class, which has none of the old one's changes."""
        changed = [
            pk
            for pk in self.absent
            if self.before.of[pk].departures or pk in self.changed_as_a_whole
        ]
        if not (changed and new):
            return
        classes = ClassGroup.objects.filter(term=next(iter(new)).term_id)
        subjects = dict(classes.values_list("pk", "subject"))
        made = {pk for pk, was in self.merger.recording.touched(ClassGroup).items() if was is None}
        arriving = {
            (subjects[group], when_in(said))
            for said in (each.source or {} for each in new)
            for group in classes_in(said) & made
        }
        sentence = _(
            "%(lesson)s is dropped with the changes made to it by hand. If the file has only "
            "renamed its class, rename that in Ensala before importing."
        )
        for lesson in Lesson.objects.named().filter(pk__in=changed).order_by("pk"):
            last = self.last[lesson.pk]
            if any((subjects.get(group), when_in(last)) in arriving for group in classes_in(last)):
                self.merger.overruled.append(sentence % {"lesson": lesson})


def _keys(plans: Plans, lesson: int) -> set[date]:
    return {each.key for each in plans.meetings(lesson)} if lesson in plans.of else set()
