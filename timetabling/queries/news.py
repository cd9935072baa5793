"""What a reader needs besides a lesson's weekly time and room: its next meeting, and changes."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import lru_cache, partial
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import F
from django.utils import formats, timezone, translation
from django.utils.dates import WEEKDAYS_ABBR

from timetabling.dates import span_text
from timetabling.models import Lesson
from timetabling.models.lookups import id_array
from timetabling.overviews import Habit, Overview
from timetabling.plans import Occurrence, on_the_clock
from timetabling.queries.company import Company
from timetabling.queries.effects import dates_text
from timetabling.queries.meetings import Standing, unbooked_standing
from timetabling.queries.overviews import describe

_MOST_DATES = 3
# By hand, as plans are: every search reads them.
_STAYS = "SELECT group_id, lesson_id FROM timetabling_visit WHERE group_id = ANY(%s::bigint[])"
_MAKE_UPS = """
    SELECT lesson_id, room.name, start_time, end_time
    FROM timetabling_reservation JOIN timetabling_classroom room ON room.id = classroom_id
    WHERE lesson_id = ANY(%s::bigint[]) AND meeting IS NULL AND end_time > %s
"""


class Dated(NamedTuple):
    start: datetime
    when: str
    room: Any
    standing: Standing
    is_next: bool = False
    is_now: bool = False


@dataclass
class News:
    dates: list[Dated]
    """The meeting that is under way, the next one, and the first few that differ."""
    more: int
    coming: list[tuple[date, str, str]]
    """Later weekly times and places, each with its first date."""
    only: str = ""
    """Its dates, if the class spends some of its weeks in another lesson."""
    has_only_make_ups: bool = False


def lessons_with_news(groups: Collection[int]) -> dict[int, list[tuple[Lesson, News]]]:
    """By class, as that class attends them."""
    of_group: dict[int, list[Lesson]] = defaultdict(list)
    listed = Lesson.objects.active().defer("source").order_by("day", "start", "pk")
    for lesson in listed.filter(attendance__group__among=groups).annotate(
        of=F("attendance__group")
    ):
        of_group[vars(lesson)["of"]].append(lesson)
    with connection.cursor() as cursor:
        cursor.execute(f"{_STAYS} ORDER BY id", [id_array(groups)])
        stays = cursor.fetchall()
    for group, host in dict.fromkeys(stays):  # It may have left, from a date that is yet to come.
        if all(each.pk != host for each in of_group[group]):
            of_group[group] += listed.filter(pk=host)
    lessons = describe(each for some in of_group.values() for each in some)
    company, make_ups = Company([host for _group, host in stays]), _make_ups(lessons)
    found = defaultdict(list)
    for group, some in of_group.items():
        for lesson in some:
            assert lesson.overview, "It was described."
            extra, whole = make_ups[lesson.pk], _without_absences(lesson.overview)
            if lesson.pk in company:
                attends = partial(_attends, company, lesson.pk, group)
                lesson.overview = lesson.overview.only(attends)
                extra = [each for each in extra if attends(each.start.date(), True)]
            is_elsewhere = lesson.pk in company or lesson.overview.plan.absences
            meets = lesson.overview.ahead or lesson.overview.under_way or extra
            if meets or lesson.day is None or not is_elsewhere:
                news = _news(lesson.overview, extra)
                if is_elsewhere and len(ahead := lesson.overview.ahead) < len(whole.ahead):
                    news.only = dates_text(
                        [
                            *(each.start(whole.zone) for each in ahead),
                            *(each.start for each in extra),
                        ]
                    )
                news.has_only_make_ups = bool(extra and not lesson.overview.ahead)
                found[group].append((lesson, news))
        found[group].sort(key=_first_of_its_weeks)
    return found


def _first_of_its_weeks(listed: tuple[Lesson, News]) -> float:
    """Lessons that a class has in turn are listed in turn, after those of all its weeks."""
    news = listed[1]
    return news.dates[0].start.timestamp() if news.only and news.dates else 0


def news_of(lesson: Lesson) -> News:
    describe([lesson])
    assert lesson.overview, "It was described."
    return _news(lesson.overview, _make_ups([lesson])[lesson.pk])


def _without_absences(overview: Overview) -> Overview:
    plan = overview.plan
    return replace(overview, plan=replace(plan, absences=())) if plan.absences else overview


def _attends(company: Company, lesson: int, group: int, day: date, is_extra: bool = False) -> bool:
    return group in company.groups_at(lesson, day, is_make_up=is_extra)


def _make_ups(lessons: list[Lesson]) -> dict[int, list[Dated]]:
    found = defaultdict(list)
    with connection.cursor() as cursor:
        cursor.execute(_MAKE_UPS, [id_array(each.pk for each in lessons), timezone.now()])
        rows = cursor.fetchall()
    zone = timezone.get_current_timezone()
    for lesson, room, start, end in rows:
        when = _when(*on_the_clock((start, end), zone))
        found[lesson].append(Dated(start.astimezone(zone), when, room, Standing.EXTRA))
    return found


def _when(day: date, hours: tuple[int, int]) -> str:
    return f"{_day_text(day, translation.get_language())}, {span_text(*hours)}"


@lru_cache(maxsize=1024)
def _day_text(day: date, _language: str) -> str:
    return f"{WEEKDAYS_ABBR[day.weekday()]} {formats.date_format(day, 'MONTH_DAY_FORMAT')}"


def _news(overview: Overview, make_ups: list[Dated]) -> News:
    def dated(each: Occurrence) -> Dated:
        standing = Standing.USUAL if each.departure.is_empty else Standing.MOVED
        return Dated(
            each.start(overview.zone).astimezone(overview.zone),
            _when(each.date, each.hours),
            overview.rooms.get(each.room),
            standing if each.room else unbooked_standing(each),
        )

    def place(habit: Habit) -> str:
        lack = Standing.ONLINE if habit.is_online else Standing.NO_ROOM
        return str(overview.rooms[habit.room]) if habit.room else lack.remark

    noted = {each.key: each for each in (*overview.remaining[:1], *overview.exceptions)}
    found = [*map(dated, (*overview.under_way, *noted.values())), *make_ups]
    found.sort(key=lambda each: each.start)
    begun = [each._replace(is_now=True) for each in found if each.start < overview.since]
    dates = found[len(begun) :]
    held = [at for at, each in enumerate(dates) if each.standing != Standing.CANCELLED]
    shown = dates[:_MOST_DATES]
    if held:
        first = dates[held[0]]._replace(is_next=True)
        shown[min(held[0], _MOST_DATES - 1)] = first
    coming = [(day, habit.when, place(habit)) for day, habit in overview.coming]
    return News(begun + shown, len(dates) - len(shown), coming)
