"""For a file with a row for each class's lesson: the remaining dates that a row does not give."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

from timetabling.dates import clock_text
from timetabling.models import Attendance, Classroom, Visit
from timetabling.overviews import Overview
from timetabling.plans import Occurrence
from timetabling.queries.company import Company

_NOT_HELD = "-"


def other_dates(irregular: Mapping[int, Overview]) -> dict[tuple[int, int], str]:
    """By lesson and class, such as `2027-03-08 10:00-12:00 R2|2027-03-15 -`.

    A dash is for a week that a join or a split gives to another of the class's rows.
    """
    rooms, company = dict(Classroom.objects.values_list("pk", "name")), Company(irregular)
    left = defaultdict(list)
    ended = Visit.objects.filter(own_lesson__among=irregular, until__isnull=False)
    for own, group, host in ended.values_list("own_lesson", "group", "lesson").distinct():
        left[own, group].append(host)
    rows = set(Attendance.objects.filter(lesson__among=irregular).values_list("lesson", "group"))

    def is_there(lesson: int, group: int, meeting: Occurrence) -> bool:
        return lesson not in company or group in company.groups_at(lesson, meeting.key)

    def place(meeting: Occurrence) -> tuple[date, str]:
        hours = "-".join(map(clock_text, meeting.hours))
        return meeting.date, f"{hours} {rooms.get(meeting.room or 0, '')}".strip()

    def entries(lesson: int, group: int) -> Iterator[tuple[date, str]]:
        overview = irregular[lesson]
        yield from (place(each) for each in overview.differing if is_there(lesson, group, each))
        theirs = {each.key for each in overview.remaining if is_there(lesson, group, each)}
        if overview.plan.absences or lesson in company:
            whole = replace(overview, plan=replace(overview.plan, absences=()))
            yield from ((m.date, _NOT_HELD) for m in whole.remaining if m.key not in theirs)
        # A joint lesson that it is about to leave has no row for it.
        for host in left[lesson, group]:
            if host in irregular and (host, group) not in rows:
                yield from (place(m) for m in irregular[host].remaining if is_there(host, group, m))

    def text_of(found: list[tuple[date, str]]) -> str:
        held = {day for day, text in found if text != _NOT_HELD}
        said = ((day, text) for day, text in found if text != _NOT_HELD or day not in held)
        return "|".join(f"{day} {text}" for day, text in said)

    return {row: text_of(sorted(entries(*row))) for row in rows}
