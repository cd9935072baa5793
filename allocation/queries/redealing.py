"""A timetabler deals a class's periods out among its lessons, so these stand or fall together."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from allocation.models import Sitting
from timetabling.models import Attendance, Change, ChangeEntry, Lesson
from timetabling.queries.meetings import lesson_cards
from timetabling.queries.snapshots import State, plain

_OF_RUNS = (Change.Verb.PUBLISH, Change.Verb.ROLL_BACK)


def redealing_conflicts(
    pending: Mapping[int, Sequence[Sitting]], staying: Collection[int], unseen: QuerySet[Change]
) -> dict[int, str]:
    """A sentence for each lesson whose class would gain or lose periods if it were written.

    That is, where lessons have come or gone since the draft, or some of them are `staying`.
    """
    classes = defaultdict(set)
    for lesson, group in Attendance.objects.filter(lesson__among=pending).values_list(
        "lesson", "group"
    ):
        classes[lesson].add(group)
    redealt = {group for pk, each in pending.items() if _is_redealt(each) for group in classes[pk]}
    by_runs, by_others = _with_other_lessons(unseen)
    unsettled = by_runs | redealt & by_others.union(*(classes[pk] for pk in staying))
    found = sorted(pk for pk in pending if classes[pk] & unsettled and pk not in staying)
    cards = lesson_cards(found)
    sentence = _("%(lesson)s: its class's lessons have changed since, so it stays as it is.")
    return {pk: sentence % {"lesson": cards[pk].label} for pk in found}


def _is_redealt(sittings: Sequence[Sitting]) -> bool:
    first, *more = sittings
    if more or first.day is None or first.lesson.day is None:
        return True
    start, end = first.lesson.minutes
    return end - start != first.end - first.start


def _with_other_lessons(unseen: QuerySet[Change]) -> tuple[set[int], set[int]]:
    """Classes that have gained or lost a lesson, all told: through a run, and otherwise."""
    entries = ChangeEntry.objects.filter(model=Lesson._meta.label_lower, change__in=unseen)
    then: dict[int, State | None] = {}
    groups, by_runs = defaultdict[int, set[int]](set), set[int]()
    for pk, before, after, verb in entries.order_by("-pk").values_list(
        "object_id", "before", "after", "change__verb"
    ):
        if before is None or after is None or before.keys() & {"is_withdrawn", "last_date"}:
            then[pk] = None if before is None else (then.get(pk) or {}) | before
            by_runs.update([pk] if verb in _OF_RUNS else ())
            parts = (before or {}).items()
            groups[pk].update(v["group"] for k, v in parts if v and k.startswith("attendance:"))
    now = {
        pk: {"is_withdrawn": is_withdrawn, "last_date": plain(last)}
        for pk, is_withdrawn, last in Lesson.objects.filter(pk__among=then).values_list(
            "pk", "is_withdrawn", "last_date"
        )
    }
    for pk, group in Attendance.objects.filter(lesson__among=then).values_list("lesson", "group"):
        groups[pk].add(group)
    found = set[int](), set[int]()
    for pk, was in then.items():
        earlier = None if was is None else now.get(pk, {}) | was
        if _extent(earlier) != _extent(now.get(pk)):
            found[pk not in by_runs].update(groups[pk])
    return found


def _extent(state: State | None) -> tuple[object, ...]:
    return () if state is None or state.get("is_withdrawn") else (state.get("last_date"),)
