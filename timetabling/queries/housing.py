"""Who gave lessons the rooms and times that they have."""

from collections import defaultdict
from collections.abc import Collection

from timetabling.models import Change, ChangeEntry, Lesson
from timetabling.queries.snapshots import State


def housed_by_hand(lessons: Collection[int]) -> set[int]:
    """Those whose room was last changed by neither a run nor a file."""
    if not lessons:
        return set()
    entries = ChangeEntry.objects.filter(
        model=Lesson._meta.label_lower,
        object_id__in=lessons,
        after__has_key="room",
        change__undoes=None,
        change__undone_by=None,
    )
    latest = dict(entries.order_by("pk").values_list("object_id", "change__verb"))
    return {pk for pk, verb in latest.items() if verb not in Change.IN_BULK}


def set_by_runs(lessons: Collection[int]) -> dict[int, State]:
    """The values that a publication was the last to change."""
    found: dict[int, State] = defaultdict(dict)
    entries = ChangeEntry.objects.filter(
        model=Lesson._meta.label_lower,
        object_id__in=lessons,
        change__undoes=None,
        change__undone_by=None,
    )
    for pk, verb, after in entries.order_by("pk").values_list("object_id", "change__verb", "after"):
        found[pk] = {key: value for key, value in found[pk].items() if key not in (after or {})}
        if verb == Change.Verb.PUBLISH:
            found[pk] |= after or {}
    return dict(found)
