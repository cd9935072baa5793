"""Teachers who have two lessons at once, for an import to warn of."""

from collections.abc import Collection

from django.utils.translation import gettext as _

from timetabling.models import ClassGroup, Lesson, Term
from timetabling.queries.clashes import names_of
from timetabling.queries.overlaps import Who, overlaps_in
from timetabling.queries.terms import terms_during


def teacher_clashes(term: Term, departments: Collection[int] | None = None) -> list[str]:
    """A sentence for each pair that shares a date still to come.

    One lesson is of this term and these departments. The other may be of any.
    """
    if not (
        ClassGroup.teachers.through.objects.filter(classgroup__term=term).exists()
        or Lesson.teachers.through.objects.filter(lesson__term=term).exists()
    ):
        return []
    found = overlaps_in(terms_during(term), departments)
    found = [each for each in found if each.who == Who.TEACHER]
    lessons = Lesson.objects.named().in_bulk(
        {pk for each in found for pk in (each.one, each.other)}
    )
    names, sentence = names_of(found), _("%(teacher)s has both %(one)s and %(other)s.")
    ours = {
        pk
        for pk, each in lessons.items()
        if each.term_id == term.pk and (departments is None or each.department_id in departments)
    }
    return sorted(
        sentence % {"teacher": names[who, teacher], "one": lessons[one], "other": lessons[other]}
        for who, teacher, one, other, _starts in found
        if ours & {one, other}
    )
