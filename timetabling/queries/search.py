"""Finding things by name, blind to accents and case."""

from functools import reduce
from operator import and_, or_

from django.db.models import Prefetch, Q, QuerySet

from timetabling.models import ClassGroup, Lesson

_MOST_WORDS = 8


def every_word_in(text: str, *fields: str) -> Q:
    """Each word is in at least one of the fields."""
    words = text.split()[:_MOST_WORDS]
    anywhere = (
        reduce(or_, (Q(**{f"{field}__unaccent__icontains": word}) for field in fields))
        for word in words
    )
    return reduce(and_, anywhere, Q())


def classes_matching(text: str) -> QuerySet[ClassGroup]:
    return ClassGroup.objects.filter(every_word_in(text, "subject__code", "subject__title", "name"))


def with_lessons(groups: QuerySet[ClassGroup]) -> QuerySet[ClassGroup]:
    """In order, with what a list of them shows."""
    lessons = Lesson.objects.active().select_related("room__building").order_by("day", "start")
    return (
        groups.select_related("subject", "term")
        .prefetch_related("teachers", Prefetch("lessons", lessons.defer("source")))
        .order_by("term__first_date", "subject__code", "name")
    )
