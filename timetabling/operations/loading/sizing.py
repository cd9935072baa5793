"""Merging how many of a class attend each lesson: the outcome, as in `staffing`."""

from typing import NamedTuple

from timetabling.models import Attendance, ClassGroup, Lesson, Term
from timetabling.operations.loading.disagreements import Disagreement
from timetabling.operations.loading.merging import Merger


class _Size(NamedTuple):
    said: int | None
    """By the last file."""
    own: int | None
    of_class: int | None

    @property
    def attending(self) -> int | None:
        return self.of_class if self.own is None else self.own


class Sizing:
    def __init__(self, term: Term) -> None:
        """Before the term's classes and lessons are merged."""
        self._term, self._before = term, _sizes_of(term)

    def merge(self, merger: Merger) -> None:
        """After they have been."""
        if merger.identity.exported:
            self._drop_false_disputes(merger)
        told = {
            (each.model, each.pk)
            for each in merger.disagreements
            if any(key.startswith(("students", "attendance")) for key in each.by_hand)
        }
        for (lesson, group), now in _sizes_of(self._term).items() if self._before else ():
            was = self._before.get((lesson, group))
            if not was or was == now:
                continue
            wanted = was.attending if now.said == was.said else now.said
            if wanted is not None and wanted != now.attending:
                merger.edit(Lesson, lesson)
                own = None if wanted == now.of_class else wanted
                Attendance.objects.filter(lesson=lesson, group=group).update(students=own)
            is_disputed = wanted is not None and was.attending not in (was.said, wanted, None)
            if is_disputed and not told & {(Lesson, lesson), (ClassGroup, group)}:
                held, said = (
                    {"attendance:0": {"group": group, "students": size}}
                    for size in (was.attending, wanted)
                )
                merger.disagreements.append(Disagreement(Lesson, lesson, held, said))

    def _drop_false_disputes(self, merger: Merger) -> None:
        """An export gives a class the size of its largest row, which no hand need have set."""
        edited = {group for (_pk, group), was in self._before.items() if was.attending != was.said}
        for each in merger.disagreements:
            if each.model is ClassGroup and each.pk not in edited:
                each.by_hand.pop("students", None)
                each.in_file.pop("students", None)
        merger.disagreements = [each for each in merger.disagreements if each.by_hand]


def _sizes_of(term: Term) -> dict[tuple[int, int], _Size]:
    """By lesson and class, where files have put that class in that lesson."""
    sources = (
        term.lessons.filter(source__isnull=False).order_by().values_list("pk", "source__attendance")
    )
    said = {(pk, group): size for pk, rows in sources for group, size in rows or ()}
    if not said:
        return {}
    rows = Attendance.objects.filter(lesson__term=term).order_by()
    return {
        (lesson, group): _Size(usual if said[lesson, group] is None else said[lesson, group], *rest)
        for lesson, group, usual, *rest in rows.values_list(
            "lesson", "group", "group__source__students", "students", "group__students"
        )
        if (lesson, group) in said
    }
