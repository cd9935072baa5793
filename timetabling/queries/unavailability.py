"""Meetings that are put at a time when their teacher or class has said that it cannot come."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import tzinfo

from django.utils.translation import gettext as _

from timetabling.dates import parse_spans
from timetabling.models import Attendance, Teacher
from timetabling.plans import on_the_clock
from timetabling.queries.effects import Effect, dates_text
from timetabling.queries.meetings import lesson_cards
from timetabling.queries.people import teacher_ids


def unavailability_warnings(effects: Iterable[Effect], zone: tzinfo) -> list[str]:
    arriving = defaultdict(list)
    for lesson, _event, before, after in effects:
        if lesson and after and not (before and before.times == after.times):
            arriving[lesson].append(after)
    found = defaultdict(list)
    for lesson, who, away in _away(list(arriving)) if arriving else ():
        spans = parse_spans(away)
        for each in arriving[lesson]:
            day, (start, end) = on_the_clock(each.times, zone)
            if any(d == day.weekday() and a < end and start < b for d, a, b in spans):
                found[lesson, who].append(each.start)
    cards = lesson_cards({lesson for lesson, _who in found}) if found else {}
    sentence = _("%(lesson)s: %(who)s is not available at that time (%(dates)s).")
    return [
        sentence % {"lesson": cards[lesson].label, "who": who, "dates": dates_text(starts)}
        for (lesson, who), starts in found.items()
    ]


def _away(lessons: list[int]) -> Iterator[tuple[int, str, str]]:
    rows = Attendance.objects.filter(lesson__in=lessons).exclude(group__unavailable="")
    for row in rows.select_related("group__subject"):
        yield row.lesson_id, str(row.group), row.group.unavailable
    teachers = Teacher.objects.exclude(unavailable="").only("name", "unavailable").in_bulk()
    for lesson, ids in teacher_ids(lessons).items() if teachers else ():
        for pk in sorted(ids & teachers.keys()):
            yield lesson, teachers[pk].name, teachers[pk].unavailable
