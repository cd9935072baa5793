"""People who are expected in two places at once. These are warnings, and never refusals."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from django.db.models import Q
from django.utils.translation import gettext as _

from timetabling.models import Attendance, Cohort, Lesson, Teacher
from timetabling.queries.effects import dates_text
from timetabling.queries.meetings import lesson_cards
from timetabling.queries.overlaps import Overlap, Who, overlaps_among
from timetabling.queries.people import lessons_taught_by, teacher_ids


class PersonClash(NamedTuple):
    who: str
    one: str
    other: str
    at: datetime


def people_clashes(lessons: Collection[int]) -> set[PersonClash]:
    """Between these lessons' future meetings and any others'."""
    ours = Attendance.objects.filter(lesson__in=lessons)
    teachers = {pk for ids in teacher_ids(lessons).values() for pk in ids}
    cohorts = set(filter(None, ours.values_list("group__cohorts", flat=True)))
    together = Q(group__in=ours.values("group")) | Q(group__cohorts__in=cohorts)
    related = set(Attendance.objects.filter(together).values_list("lesson", flat=True))
    related.update(lessons_taught_by(teachers).values_list("pk", flat=True))
    related = set(Lesson.objects.active().filter(pk__in=related).values_list("pk", flat=True))
    found = [
        each for each in overlaps_among(related) if each.one in lessons or each.other in lessons
    ]
    names, cards = names_of(found), lesson_cards({pk for each in found for pk in each[2:4]})
    return {
        PersonClash(names[each[:2]], cards[one].label, cards[other].label, start)
        for each in found
        for one, other in ((each.one, each.other), (each.other, each.one))
        if one in lessons
        for start in each.starts
    }


def names_of(overlaps: Collection[Overlap]) -> dict[tuple[Who, int], str]:
    names = {each[:2]: _("The class") for each in overlaps}
    for who, rows in (
        (Who.TEACHER, Teacher.objects.all()),
        (Who.COHORT, Cohort.objects.select_related("programme")),
    ):
        ids = [pk for kind, pk in names if kind == who]
        names |= {(who, pk): str(row) for pk, row in rows.in_bulk(ids).items()}
    return names


def clash_sentences(clashes: Collection[PersonClash]) -> list[str]:
    moments = defaultdict(list)
    for who, one, other, at in sorted(clashes):
        moments[who, *sorted((one, other))].append(at)
    sentence = _("%(who)s would have %(one)s and %(other)s at the same time (%(dates)s).")
    return [
        sentence % {"who": who, "one": one, "other": other, "dates": dates_text(starts)}
        for (who, one, other), starts in moments.items()
    ]
