"""What withdrew a lesson, and the weeks that a join made in 0.1.0 took from it."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime

from django.db.models import QuerySet
from django.utils import timezone

from timetabling.dates import Calendar, monday_of
from timetabling.models import Change, ChangeEntry, Lesson
from timetabling.plans import meetings_of
from timetabling.queries.plans import stored_plans


def withdrawals(lessons: Collection[int]) -> dict[int, Change]:
    """Of those that were withdrawn when that was last changed. They need not exist any more."""
    entries = ChangeEntry.objects.filter(
        model=Lesson._meta.label_lower, object_id__in=lessons, after__has_key="is_withdrawn"
    )
    latest = {each.object_id: each for each in entries.select_related("change")}
    return {pk: each.change for pk, each in latest.items() if (each.after or {})["is_withdrawn"]}


def lost_in_old_joins(lessons: QuerySet[Lesson]) -> dict[int, tuple[datetime, ...]]:
    """That version withdrew a guest's lesson whole, even for weeks that its host did not have."""
    withdrawn = lessons.filter(is_withdrawn=True).exclude(source__contains={"is_withdrawn": True})
    found = {}
    for pk, change in withdrawals(list(withdrawn.order_by().values_list("pk", flat=True))).items():
        is_old_join = change.verb == Change.Verb.JOIN and not change.entries.filter(
            after__icontains="visits:"
        )
        if is_old_join and (starts := _weeks_with_nothing_instead(pk)):
            found[pk] = starts
    return found


def _weeks_with_nothing_instead(lesson: int) -> tuple[datetime, ...]:
    """Its class now attends a lesson that no file gave it: the host, or a copy from a split."""
    own = Lesson.objects.get(pk=lesson)
    group = own.groups[0]
    instead = [
        each.pk
        for each in group.lessons.active()
        if group.pk not in dict((each.source or {}).get("attendance", ()))
        or each.visits.filter(own_lesson=own).exists()
    ]
    stored = stored_plans([lesson, *instead])
    # A holiday on the other lesson's weekday is no lost week.
    calendar = Calendar(own.term.first_date, own.term.last_date)
    plans = (replace(stored.of[pk], absences=()) for pk in instead)
    weeks = {monday_of(each.key) for plan in plans for each in meetings_of(plan, calendar)}
    alone = replace(stored.of[lesson], absences=(), is_withdrawn=False)
    return tuple(
        each.start(stored.zone)
        for each in stored.outset(lesson, timezone.now()).ahead(alone)
        if not each.is_cancelled and monday_of(each.key) not in weeks
    )
