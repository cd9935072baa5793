"""A row with no time may stand for lessons that have since been given theirs."""

from collections.abc import Mapping

from django.utils.translation import gettext as _

from timetabling.models import Lesson
from timetabling.operations.loading.stored_lessons import StoredLessons

_OF_ONE_LESSON = {
    *("weeks", "pinned_room", "may_overflow", "is_online", "features", "teachers", "loans"),
    *("attendance", "allowed_rooms", "preferred_rooms"),
}


def say_what_timed_rows_miss(stored: StoredLessons, edited: Mapping[int, set[str]]) -> None:
    """After merging. `edited` has what the file changed in each lesson."""
    timed = [
        pk
        for pk, lesson in stored.lessons.items()
        if pk in edited and lesson.day is not None and not lesson.is_withdrawn
        if (lesson.source or {}).get("day", 0) is None
    ]
    unlisted = {
        stored.classes[pk]
        for pk, lesson in (stored.lessons.items() if timed else ())
        if not (lesson.source or lesson.is_withdrawn)
    }
    periods = _(
        "%(lesson)s has been given a time, so the file's new weekly periods change nothing. "
        "Change the class's lessons by hand, or roll back the run that timed them."
    )
    alone = _("The file changes %(lesson)s, but not the other lessons that its class was given.")
    for lesson in Lesson.objects.named().filter(pk__in=timed).order_by("pk") if timed else ():
        if "weekly_periods" in edited[lesson.pk] and lesson.weekly_periods:
            stored.merger.overruled.append(periods % {"lesson": lesson})
        if edited[lesson.pk] & _OF_ONE_LESSON and stored.classes[lesson.pk] in unlisted:
            stored.merger.overruled.append(alone % {"lesson": lesson})
