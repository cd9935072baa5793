"""Teachers who have two lessons at once, for an import to warn of."""

from collections.abc import Collection

from django.utils.translation import gettext as _

from timetabling.models import ClassGroup, Lesson, Term
from timetabling.queries.clashes import names_of
from timetabling.queries.overlaps import Who, overlaps_in


def teacher_clashes(term: Term, departments: Collection[int] | None = None) -> list[str]:
    """A sentence for each pair that shares a date still to come. One is of these departments."""
    if not (
        ClassGroup.teachers.through.objects.filter(classgroup__term=term).exists()
        or Lesson.teachers.through.objects.filter(lesson__term=term).exists()
    ):
        return []
    found = [each for each in overlaps_in([term.pk], departments) if each.who == Who.TEACHER]
    lessons = Lesson.objects.named().in_bulk(
        {pk for each in found for pk in (each.one, each.other)}
    )
    names, sentence = names_of(found), _("%(teacher)s has both %(one)s and %(other)s.")
    return sorted(
        sentence % {"teacher": names[who, teacher], "one": lessons[one], "other": lessons[other]}
        for who, teacher, one, other, _starts in found
        if departments is None
        or any(lessons[pk].department_id in departments for pk in (one, other))
    )
