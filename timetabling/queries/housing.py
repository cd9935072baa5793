"""Who gave lessons the rooms that they have."""

from collections.abc import Collection

from timetabling.models import Change, ChangeEntry, Lesson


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
