"""People who are expected in two places at once. These are warnings, and never refusals."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from django.db.models import Q
from django.utils.translation import gettext as _

from timetabling.models import Attendance, Cohort, Lesson, Teacher
from timetabling.queries.effects import dates_text
from timetabling.queries.meetings import Standing
from timetabling.queries.people import lessons_taught_by, teacher_ids
from timetabling.queries.scope import Dates, meetings_ahead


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
    people = _People(related)
    by_day = defaultdict(list)
    for meetings in meetings_ahead(related, Dates()).values():
        for meeting in meetings:
            if meeting.standing != Standing.CANCELLED:
                by_day[meeting.start.date()].append(meeting)
    return {
        PersonClash(who, one.card.label, other.card.label, max(one.start, other.start))
        for meetings in by_day.values()
        for one in meetings
        for other in meetings
        if one.lesson in lessons and one.lesson and other.lesson and one.lesson != other.lesson
        if one.start < other.end and other.start < one.end
        for who in people.shared_by(one.lesson, other.lesson)
    }


class _People:
    def __init__(self, lessons: set[int]) -> None:
        self.teachers = teacher_ids(lessons)
        everyone = {pk for ids in self.teachers.values() for pk in ids}
        self.teacher_names = Teacher.objects.in_bulk(everyone)
        self.rows = defaultdict(list)
        columns = ("lesson", "group", "group__subject", "group__cohorts")
        for lesson, *row in Attendance.objects.filter(lesson__in=lessons).values_list(*columns):
            self.rows[lesson].append(row)
        cohorts = {row[2] for rows in self.rows.values() for row in rows}
        self.cohort_names = Cohort.objects.select_related("programme").in_bulk(cohorts - {None})

    def shared_by(self, one: int, other: int) -> set[str]:
        who = {str(self.teacher_names[pk]) for pk in self.teachers[one] & self.teachers[other]}
        for group, subject, cohort in self.rows[one]:
            for other_group, other_subject, other_cohort in self.rows[other]:
                if group == other_group:
                    who.add(_("The class"))
                # Two classes of one subject have different students.
                elif cohort and cohort == other_cohort and subject != other_subject:
                    who.add(str(self.cohort_names[cohort]))
        return who


def clash_sentences(clashes: Collection[PersonClash]) -> list[str]:
    moments = defaultdict(list)
    for who, one, other, at in sorted(clashes):
        moments[who, *sorted((one, other))].append(at)
    sentence = _("%(who)s would have %(one)s and %(other)s at the same time (%(dates)s).")
    return [
        sentence % {"who": who, "one": one, "other": other, "dates": dates_text(starts)}
        for (who, one, other), starts in moments.items()
    ]
