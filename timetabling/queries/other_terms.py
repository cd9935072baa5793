"""When other terms' lessons hold a term's teachers and cohorts, for its full export."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator

from django.utils import timezone

from timetabling.exchange.campus.records import Mention
from timetabling.exchange.campus.teachers import teacher_cells
from timetabling.models import Attendance, ClassGroup, Cohort, Institution, Teacher, Term
from timetabling.queries.company import Company
from timetabling.queries.meetings import Meeting, Standing, lesson_meetings
from timetabling.queries.people import lessons_sharing_people, teacher_ids
from timetabling.queries.terms import span_of, terms_during


def people_held(term: Term) -> Iterator[tuple[Meeting, dict[str, str]]]:
    """Each such meeting, with a room or without, and the cells that name those people."""
    if not (others := set(terms_during(term)) - {term.pk}):
        return
    lessons = lessons_sharing_people(term).filter(term__in=others)
    ids, zone = list(lessons.values_list("pk", flat=True)), Institution.current().zone
    ours = teacher_ids(list(term.lessons.active().values_list("pk", flat=True)))
    teachers = Teacher.objects.in_bulk(set().union(*ours.values()))
    taught, company, cohorts_of = teacher_ids(ids), Company(ids), _whole_cohorts(term, others)
    classes = defaultdict(list)
    for lesson, group in Attendance.objects.filter(lesson__in=ids).values_list("lesson", "group"):
        classes[lesson].append(group)
    with timezone.override(zone):
        meetings = lesson_meetings(lessons, *span_of(term))
    for each in (each for each in meetings if each.standing != Standing.CANCELLED):
        lesson, day = each.lesson or 0, each.key or each.start.astimezone(zone).date()
        groups, present = classes[lesson], taught[lesson]
        if each.groups is not None:
            groups, present = each.groups, company.teachers_at(lesson, day, is_make_up=not each.key)
        named = (teachers[pk] for pk in sorted(present & teachers.keys()))
        cells = teacher_cells(Mention(one.name, one.staff_number) for one in named)
        if cohorts := list(dict.fromkeys(one for pk in groups for one in cohorts_of[pk])):
            cells["programme"] = "|".join(str(one.programme) for one in cohorts)
            cells["year"] = "|".join(str(one.year) for one in cohorts)
        if cells:
            yield each, cells


def _whole_cohorts(term: Term, others: Collection[int]) -> dict[int, list[Cohort]]:
    """By class of another term: those of this term's cohorts that have no choice but to attend."""
    cohorts = Cohort.objects.filter(pk__in=term.classes.values("cohorts")).exclude(year=None)
    known = cohorts.select_related("programme").in_bulk()
    mandatory = ClassGroup.objects.filter(
        term__in=others, is_elective=False, cohorts__in=known, lessons__is_withdrawn=False
    )
    rows = sorted(set(mandatory.values_list("pk", "cohorts", "term", "subject")))
    offered, found = Counter(row[1:] for row in rows), defaultdict(list)
    for row in (row for row in rows if offered[row[1:]] == 1):
        found[row[0]].append(known[row[1]])
    return found
