"""Finding things by name, blind to accents and case."""

from django.contrib.postgres.expressions import ArraySubquery
from django.contrib.postgres.lookups import Unaccent
from django.db.models import Func, OuterRef, Prefetch, Q, QuerySet, TextField, Value
from django.db.models.functions import StrIndex, Upper
from django.db.models.lookups import GreaterThan

from timetabling.models import ClassGroup, Lesson, Teacher
from timetabling.models.classes import class_title

_MOST_WORDS = 8
_FOLDED_ONCE = "(SELECT upper(unaccent(%(expressions)s::text)))"  # And not again for every row.


def every_word_in(text: str, *fields: str | Func) -> Q:
    """Each word is in at least one of the fields."""
    # Joined first, because taking the accents off is most of the work, and is then done once.
    joined = Func(Value(" "), *fields, function="concat_ws", output_field=TextField())
    words = text.split()[:_MOST_WORDS]
    plain = (Func(Value(word), template=_FOLDED_ONCE, output_field=TextField()) for word in words)
    return Q(*(GreaterThan(StrIndex(Upper(Unaccent(joined)), word), 0) for word in plain))


def classes_matching(text: str) -> QuerySet[ClassGroup]:
    return ClassGroup.objects.filter(every_word_in(text, "subject__code", class_title(), "name"))


def in_order(groups: QuerySet[ClassGroup]) -> QuerySet[ClassGroup]:
    return groups.order_by("term__first_date", "subject__code", "name")


def listed(groups: QuerySet[ClassGroup]) -> QuerySet[ClassGroup]:
    """In order, each with what its line in a list shows."""
    teachers = Teacher.objects.filter(classes=OuterRef("pk")).values("name")
    rows = in_order(groups).select_related("subject", "term")
    rows = rows.defer("source", "subject__source", "term__source")
    return rows.annotate(teacher_names=ArraySubquery(teachers))


def with_lessons(groups: QuerySet[ClassGroup]) -> QuerySet[ClassGroup]:
    """`news.lessons_with_news` tells how those lessons really meet."""
    lessons = Lesson.objects.active().select_related("room__building").order_by("day", "start")
    return listed(groups).prefetch_related("teachers", Prefetch("lessons", lessons))
