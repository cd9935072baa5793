"""How a draft differs from what is published."""

from django.db.models import Count, F, Q, QuerySet

from allocation.models import Placement, Run
from timetabling.models import Attendance
from timetabling.queries.search import classes_matching

DIFFERENCES = {
    "gains": Q(room__isnull=False, lesson__room=None),
    "moves": Q(room__isnull=False, lesson__room__isnull=False) & ~Q(room=F("lesson__room")),
    "loses": Q(room=None, lesson__room__isnull=False),
    "stays": Q(room=F("lesson__room")),
    "unplaced": Q(room=None) | ~Q(reason=""),
}


def difference_counts(run: Run) -> dict[str, int]:
    counts = {name: Count("pk", filter=condition) for name, condition in DIFFERENCES.items()}
    return run.placements.aggregate(**counts)


def placements_of_kind(run: Run, kind: str, text: str = "") -> QuerySet[Placement]:
    named = Attendance.objects.filter(group__in=classes_matching(text)).values("lesson")
    return (
        run.placements.filter(DIFFERENCES[kind], Q(lesson__in=named) if text else Q())
        .select_related("room", "lesson__room", "lesson__department")
        .prefetch_related("lesson__attendance__group__subject")
        .order_by("lesson__department__name", "lesson__day", "lesson__start", "pk")
    )
