"""Merging who teaches each lesson.

A lesson has its classes' teachers unless it names its own. Those two lists, merged apart, can give
it a teacher that neither the file nor a hand meant, so the outcome is merged too.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from timetabling.models import Attendance, ClassGroup, Lesson, Term, Visit
from timetabling.operations.loading.disagreements import Disagreement
from timetabling.operations.loading.lists import merge_items
from timetabling.operations.loading.merging import Merger


class _Staff(NamedTuple):
    """Of one lesson."""

    classes: set[int]
    said: set[int]
    """By the last file."""
    own: set[int]
    of_classes: set[int]

    @property
    def teaching(self) -> set[int]:
        return self.own or self.of_classes


class Staffing:
    def __init__(self, term: Term) -> None:
        """Before the term's classes and lessons are merged."""
        self._term, self._before = term, _staff_of(term)

    def merge(self, merger: Merger) -> None:
        """After they have been."""
        told = {
            (each.model, each.pk) for each in merger.disagreements if "teachers" in each.by_hand
        }
        for pk, now in _staff_of(self._term).items() if self._before else ():
            was = self._before.get(pk)
            if not was or was == now or was.classes != now.classes:
                continue
            lists = ([(each,) for each in some] for some in (was.said, now.said, was.teaching))
            edit = merge_items("teachers", *lists)
            wanted = was.teaching - {held[0] for held, _new in edit.steps if held}
            wanted |= {new[0] for _held, new in edit.steps if new}
            if wanted != now.teaching:
                merger.edit(Lesson, pk)
                Lesson(pk=pk).teachers.set(() if wanted == now.of_classes else wanted)
            if edit.disputed and not told & {(Lesson, pk), *((ClassGroup, g) for g in now.classes)}:
                held, said = ({"teachers": sorted(some)} for some in (was.teaching, wanted))
                merger.disagreements.append(Disagreement(Lesson, pk, held, said))


def _sets(pairs: Iterable[tuple[int, int]]) -> dict[int, set[int]]:
    found = defaultdict(set)
    for owner, item in pairs:
        found[owner].add(item)
    return found


def _staff_of(term: Term) -> dict[int, _Staff]:
    """Of the lessons that still have the classes that files gave them, guests aside."""
    rows = term.lessons.filter(source__isnull=False).order_by()
    sources = list(rows.values_list("pk", "source__attendance", "source__teachers"))
    if not sources:
        return {}
    said_of = dict(term.classes.order_by().values_list("pk", "source__teachers"))
    named = Lesson.teachers.through.objects.filter(lesson__term=term)
    usual = ClassGroup.teachers.through.objects.filter(classgroup__term=term)
    stays = Visit.objects.filter(lesson__term=term, until=None, own_lesson__isnull=False)
    own = _sets(named.values_list("lesson", "teacher"))
    of_class = _sets(usual.values_list("classgroup", "teacher"))
    present = _sets(Attendance.objects.filter(lesson__term=term).values_list("lesson", "group"))
    guests, found = _sets(stays.values_list("lesson", "group")), {}
    for pk, attendance, teachers in sources:
        classes = {group for group, _size in attendance or ()}
        if classes == present[pk] - guests[pk]:
            said = teachers or [each for group in classes for each in said_of.get(group) or ()]
            theirs = {each for group in classes for each in of_class[group]}
            found[pk] = _Staff(classes, set(said), own[pk], theirs)
    return found
