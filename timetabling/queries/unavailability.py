"""Meetings that fall at a time when their teacher or class has said that it cannot come."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, tzinfo
from typing import NamedTuple

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from timetabling.dates import instant, parse_spans
from timetabling.models import ClassGroup, Lesson, Teacher, Visit
from timetabling.queries.effects import Effect, dates_text
from timetabling.queries.meetings import lesson_cards
from timetabling.queries.overlaps import sittings_ahead
from timetabling.queries.people import lessons_taught_by


class Away(NamedTuple):
    lesson: int
    who: str
    starts: tuple[datetime, ...]


def meetings_while_away(lessons: QuerySet[Lesson]) -> list[Away]:
    """Of the meetings to come, with a room or without."""
    teachers = Teacher.objects.exclude(unavailable="").only("name", "unavailable").in_bulk()
    classes = ClassGroup.objects.exclude(unavailable="").select_related("subject").in_bulk()
    if not (teachers or classes):
        return []
    concerned = (
        Q(pk__in=lessons_taught_by(list(teachers)))
        | Q(attendance__group__among=classes)
        | Q(pk__in=Visit.objects.filter(group__among=classes).values("lesson"))
    )
    zone, sittings = sittings_ahead(set(lessons.filter(concerned).values_list("pk", flat=True)))
    found = defaultdict(set)
    for ((start, end), lesson, days, _subject), (groups, staff) in sittings:
        for person in filter(None, (*map(classes.get, groups), *map(teachers.get, staff))):
            barred = {day for day, a, b in parse_spans(person.unavailable) if a < end and start < b}
            for day in (each for each in days if each.weekday() in barred):
                found[lesson, str(person)].add(instant(day, start, zone))
    return [Away(*key, tuple(sorted(starts))) for key, starts in sorted(found.items())]


def unavailability_warnings(effects: Iterable[Effect], zone: tzinfo) -> list[str]:
    """Of the meetings that these effects have put at a new time."""
    arriving = defaultdict(set)
    for lesson, _event, before, after in effects:
        if lesson and after and not (before and before.times == after.times):
            arriving[lesson].add(after.start.astimezone(zone))
    lessons = Lesson.objects.filter(pk__among=arriving)
    found = [
        Away(lesson, who, new)
        for lesson, who, starts in (meetings_while_away(lessons) if arriving else ())
        if (new := tuple(each for each in starts if each in arriving[lesson]))
    ]
    cards = lesson_cards({each.lesson for each in found}) if found else {}
    sentence = _("%(lesson)s: %(who)s is not available at that time (%(dates)s).")
    return [
        sentence % {"lesson": cards[lesson].label, "who": who, "dates": dates_text(starts)}
        for lesson, who, starts in found
    ]
