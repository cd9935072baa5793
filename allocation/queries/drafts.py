"""How a draft differs from what is published."""

from django.db.models import Count, F, Q, QuerySet

from allocation.models import Placement, Run
from allocation.queries.parts import drafted_meetings
from timetabling.models import Attendance, Lesson
from timetabling.queries.overviews import prevailing_room
from timetabling.queries.search import classes_matching

DIFFERENCES = {
    "gains": Q(room__isnull=False, published=None),
    "moves": Q(room__isnull=False, published__isnull=False) & ~Q(room=F("published")),
    "loses": Q(room=None, published__isnull=False),
    "stays": Q(room=F("published")),
    "unplaced": Q(room=None) | ~Q(reason=""),
}


def _differences(run: Run) -> dict[str, Q]:
    """A lesson whose dates differ is compared date by date, and so may be of several kinds."""
    if not (drafted := drafted_meetings(run)):
        return DIFFERENCES
    ids: dict[str, list[int]] = {name: [] for name in DIFFERENCES}
    for pk, meetings in drafted.items():
        kinds = {
            "gains" if not each.room else "moves" if room else "loses"
            for each, _time, room in meetings
            if each.room != room
        }
        for kind in kinds or ["stays"] * (not meetings or any(m.room for m, *_new in meetings)):
            ids[kind].append(pk)
    unplaced = DIFFERENCES["unplaced"]
    return {
        name: (condition & ~Q(lesson__in=list(drafted))) | Q(lesson__in=ids[name])
        for name, condition in DIFFERENCES.items()
    } | {"unplaced": unplaced | Q(lesson__in=run.parts.filter(unplaced).values("lesson"))}


def _beside_the_published(run: Run) -> QuerySet[Placement]:
    lessons = Lesson.objects.filter(term=run.term_id)
    return run.placements.annotate(published=prevailing_room(lessons, "lesson__"))


def difference_counts(run: Run) -> dict[str, int]:
    counts = {name: Count("pk", filter=condition) for name, condition in _differences(run).items()}
    return _beside_the_published(run).aggregate(**counts)


def placements_of_kind(run: Run, kind: str, text: str = "") -> QuerySet[Placement]:
    named = Attendance.objects.filter(group__in=classes_matching(text)).values("lesson")
    return (
        _beside_the_published(run)
        .filter(_differences(run)[kind], Q(lesson__in=named) if text else Q())
        .select_related("room", "lesson__room", "lesson__department")
        .prefetch_related("lesson__attendance__group__subject")
        .order_by("lesson__department__name", "lesson__day", "lesson__start", "pk")
    )
