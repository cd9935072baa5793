"""A class's lessons are its department's, whether a file or a hand has handed it over."""

from collections.abc import Iterable

from timetabling.models import ClassGroup, Lesson
from timetabling.operations.loading.merging import Merger


def hand_lessons_over(merger: Merger, groups: Iterable[ClassGroup], new: list[Lesson]) -> None:
    """Those on whose department the file has no news: made by hand, or of a class handed so."""
    by_id = {group.pk: group for group in groups}
    for group in by_id.values():
        if change := merger.applied.get((ClassGroup, group.pk), {}).get("department"):
            unlisted = group.lessons.filter(source__isnull=True, department=change[0])
            for pk in unlisted.exclude(classes__department=change[0]).values_list("pk", flat=True):
                merger.edit(Lesson, pk)
                Lesson.objects.filter(pk=pk).update(department=group.department_id)
    for lesson in new:
        group = by_id[(lesson.source or {})["attendance"][0][0]]
        if lesson.department_id == (group.source or {}).get("department") != group.department_id:
            lesson.department_id = group.department_id
            lesson.save(update_fields=["department"])
