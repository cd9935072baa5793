"""What needs attention, in words, for the home page and the audit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from timetabling.models import ClassGroup, Classroom, DateChange, Lesson
from timetabling.queries.attention import Attention
from timetabling.queries.clashes import names_of
from timetabling.queries.effects import dates_text
from timetabling.queries.fit import objection_sentence
from timetabling.queries.odd_dates import OddDate
from timetabling.queries.overlaps import Overlap, Who
from timetabling.queries.overviews import describe
from timetabling.queries.twins import Twins, likely_twins
from timetabling.queries.unavailability import Away


class Item(NamedTuple):
    label: str
    title: str
    detail: str
    subject: Lesson | ClassGroup | Twins
    lesson: Lesson | None = None
    change: DateChange | None = None

    @property
    def url(self) -> str:
        return self.subject.get_absolute_url()


@dataclass
class Concern:
    title: str
    rows: Any
    """A query or a list. Only those that are shown are put into words."""
    in_words: Callable[[Sequence[Any]], list[Item]]

    def count(self) -> int:
        return len(self.rows) if isinstance(self.rows, list) else self.rows.count()


def concerns(attention: Attention) -> dict[str, Concern]:
    def of_lessons(title: str, lessons: QuerySet[Lesson]) -> Concern:
        return Concern(title, _in_order(lessons), lambda some: _lessons(some, attention))

    roomless = attention.roomless_dates().prefetch_related("lesson__attendance__group__subject")
    idle = attention.without_lessons().select_related("subject", "department")
    return {
        "unplaced": of_lessons(_("Lessons without a room"), attention.unplaced()),
        "dates": Concern(_("Single dates without a room"), roomless, _dates),
        "outgrown": of_lessons(_("Classes that outgrew their rooms"), attention.outgrown()),
        "unsuited": of_lessons(
            _("Lessons in rooms that no longer suit them"), attention.unsuited()
        ),
        "left-out": Concern(
            _("Lessons in rooms that are left out of the term"),
            _in_order(attention.in_rooms_left_out()),
            lambda some: _in_rooms(some, attention.rooms_left_out),
        ),
        "odd": Concern(_("Dates to check"), attention.odd_dates(), _odd_dates),
        "untimed": of_lessons(_("Lessons without a time"), attention.without_a_time()),
        "empty": Concern(
            _("Classes without lessons"), idle.order_by("subject__code", "name"), _classes
        ),
    }


SLOW = ("teachers", "students", "away", "twins")


def slow_concerns(attention: Attention) -> dict[str, Concern]:
    """Apart from the others, because a whole university's take most of a second."""
    overlaps = attention.overlaps()
    return {
        "teachers": Concern(
            _("Teachers in two places at once"),
            [each for each in overlaps if each.who == Who.TEACHER],
            _overlaps,
        ),
        "students": Concern(
            _("Classes and cohorts in two places at once"),
            [each for each in overlaps if each.who != Who.TEACHER],
            _overlaps,
        ),
        "away": Concern(
            _("Lessons at a time when a teacher or class is not available"),
            attention.while_away(),
            _absentees,
        ),
        "twins": Concern(
            _("Rooms, teachers and classes that may be stored twice"),
            likely_twins() if attention.user is None or attention.user.is_central else [],
            lambda some: [Item(str(each), "", "", each) for each in some],
        ),
    }


def _in_order(lessons: Any) -> Any:
    return lessons.named().order_by("department__name", "day", "start", "pk")


def _in_rooms(lessons: Sequence[Lesson], room_of: Mapping[int, int]) -> list[Item]:
    rooms = Classroom.objects.in_bulk([room_of[each.pk] for each in lessons])
    return [_item(each, rooms[room_of[each.pk]].name) for each in describe(lessons)]


def _item(lesson: Lesson, detail: str, change: DateChange | None = None) -> Item:
    return Item(lesson.label, lesson.title, detail, lesson, lesson, change)


def _lessons(lessons: Sequence[Lesson], attention: Attention) -> list[Item]:
    misfits = attention.misfit_rooms
    rooms = Classroom.objects.in_bulk(
        [misfits[each.pk].room for each in lessons if each.pk in misfits]
    )

    def detail(lesson: Lesson) -> str:
        if misfit := misfits.get(lesson.pk):
            return objection_sentence(misfit.rule, lesson, rooms[misfit.room])
        return str(lesson.department)

    return [_item(lesson, detail(lesson)) for lesson in describe(lessons)]


def _dates(changes: Sequence[DateChange]) -> list[Item]:
    return [_item(change.lesson, "", change) for change in changes]


def _classes(groups: Sequence[ClassGroup]) -> list[Item]:
    return [Item(str(each), each.title, str(each.department), each) for each in groups]


def _named(ids: set[int]) -> dict[int, Lesson]:
    return {each.pk: each for each in describe(Lesson.objects.named().filter(pk__in=ids))}


def _overlaps(overlaps: Sequence[Overlap]) -> list[Item]:
    lessons = _named({pk for each in overlaps for pk in (each.one, each.other)})
    names, sentence = names_of(overlaps), _("%(who)s also has %(other)s then (%(dates)s).")
    return [
        _item(
            lessons[each.other],
            sentence
            % {
                "who": names[each[:2]],
                "other": lessons[each.one].label,
                "dates": dates_text(each.starts),
            },
        )
        for each in overlaps
    ]


def _absentees(found: Sequence[Away]) -> list[Item]:
    lessons = _named({each.lesson for each in found})
    sentence = _("%(who)s is not available then (%(dates)s).")
    return [
        _item(lessons[lesson], sentence % {"who": who, "dates": dates_text(starts)})
        for lesson, who, starts in found
    ]


def _odd_dates(found: Sequence[OddDate]) -> list[Item]:
    lessons = _named({each.lesson for each in found})
    return [
        _item(lessons[each.lesson], each.oddity.sentence % {"dates": dates_text(each.starts)})
        for each in found
    ]
