"""Rooms, teachers and classes that are probably stored twice."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import combinations, product
from typing import Any, NamedTuple

from django.db.models import Model
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from timetabling.exchange.campus.teachers import name_key
from timetabling.exchange.words import folded
from timetabling.models import ClassGroup, Classroom, Lesson, Teacher
from timetabling.queries.names import known_names
from timetabling.queries.overviews import describe


class Twins(NamedTuple):
    """`one` is the older."""

    one: Model
    other: Model

    def __str__(self) -> str:
        names = {"one": self.one, "other": self.other, "kind": self.one._meta.verbose_name}
        return _("“%(one)s” and “%(other)s” may be one %(kind)s.") % names

    def get_absolute_url(self) -> str:
        return merging_url(type(self.one), self.one.pk, self.other.pk)


def merging_url(model: type[Model], one: int, other: int) -> str:
    return reverse(f"admin:timetabling_{model._meta.model_name}_merge", args=[one, other])


def likely_twins() -> list[Twins]:
    """Those whose names differ only in spelling, or that files have called by one name.

    Classes count only in terms that are not over.
    """
    rooms = {
        pk: (None, _spelling(name)) for pk, name in Classroom.objects.values_list("pk", "name")
    }
    staff = list(Teacher.objects.values_list("pk", "name", "staff_number"))
    teachers = {pk: (None, name_key(name, number)) for pk, name, number in staff}
    numbered = {pk for pk, _name, number in staff if number}
    current = ClassGroup.objects.filter(term__last_date__gte=timezone.localdate())
    classes = {
        pk: (term, (subject, _spelling(name)))
        for pk, term, subject, name in current.values_list("pk", "term", "subject", "name")
    }
    return [
        *_twins(Classroom.objects.all(), _pairs(Classroom, rooms)),
        *_twins(
            Teacher.objects.all(),
            {pair for pair in _pairs(Teacher, teachers) if not numbered.issuperset(pair)},
        ),
        *_twins(current.select_related("subject"), _pairs(ClassGroup, classes)),
    ]


def partly_overlapping(one: ClassGroup, other: ClassGroup) -> list[tuple[Lesson, Lesson]]:
    """The pairs of their lessons that a merge would keep, though they sometimes meet at once."""
    ours, theirs = (
        describe(Lesson.objects.named().active().filter(classes=each).order_by("pk"))
        for each in (one, other)
    )
    times = {
        each.pk: [meeting.times(overview.zone) for meeting in overview.ahead]
        for each in (*ours, *theirs)
        if (overview := each.overview)
    }
    return [
        (a, b)
        for a, b in product(ours, theirs)
        if times[a.pk] != times[b.pk]
        if any(x[0] < y[1] and y[0] < x[1] for x, y in product(times[a.pk], times[b.pk]))
    ]


def _spelling(name: str) -> tuple[str, ...]:
    """The same for "LB-103" and "lb 103", but not for "1.11" and "11.1"."""
    return tuple(re.findall(r"\d+|[^\W\d_]+|[^\w\s./-]", folded(name)))


def _pairs(model: type[Model], rows: dict[int, Any]) -> set[tuple[int, ...]]:
    """Each row has a scope, beyond which it has no twin, and the key of its name."""
    alike: dict[Hashable, set[int]] = defaultdict(set)
    for pk, key in rows.items():
        alike[key].add(pk)
    for pk, within, name in known_names(model).values_list("object_id", "within", "name"):
        if pk in rows:
            alike[rows[pk][0], within, name].add(pk)
    return {pair for some in alike.values() for pair in combinations(sorted(some), 2)}


def _twins(rows: Any, pairs: set[tuple[int, ...]]) -> Iterator[Twins]:
    found = rows.in_bulk({pk for pair in pairs for pk in pair})
    return (Twins(found[one], found[other]) for one, other in sorted(pairs))
