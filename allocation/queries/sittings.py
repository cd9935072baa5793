"""A timetabler's draft, beside what is published."""

from django.db.models import F, IntegerField, Q, QuerySet
from django.db.models.functions import ExtractHour, ExtractMinute, Mod
from django.db.models.lookups import Exact

from allocation.models import Run, Sitting
from timetabling.dates import MINUTES_PER_DAY
from timetabling.models import Attendance, Lesson
from timetabling.queries.overviews import describe
from timetabling.queries.search import classes_matching


def _keeps_its_time() -> Q:
    def same(name: str) -> Q:
        minutes = 60 * ExtractHour(f"lesson__{name}") + ExtractMinute(f"lesson__{name}")
        return Q(Exact(Mod(name, MINUTES_PER_DAY, output_field=IntegerField()), minutes))

    return (
        Q(day__isnull=False, lesson__day__isnull=False, day=F("lesson__day"))
        & same("start")
        & same("end")
    )


def sittings_by_kind(run: Run, text: str = "") -> dict[str, QuerySet[Sitting]]:
    named = Attendance.objects.filter(group__in=classes_matching(text)).values("lesson")
    rows = listed(run.sittings.filter(Q(lesson__in=named) if text else Q()))
    return {
        "unplaced": rows.filter(
            ~Q(reason="") | Q(lesson__in=run.parts.exclude(reason="").values("lesson"))
        ),
        "retimed": rows.exclude(pk__in=run.sittings.filter(_keeps_its_time())),
        "all": rows,
    }


def listed(rows: QuerySet[Sitting]) -> QuerySet[Sitting]:
    return rows.select_related("room", "lesson__room").prefetch_related(
        "lesson__attendance__group__subject"
    )


def proposal_for(lesson: Lesson) -> list[Sitting]:
    """The latest repair's changes that would let this lesson in."""
    ours = lesson.sittings.filter(run__status=Run.Status.DRAFT).exclude(proposal=None).last()
    sittings = list(listed(ours.run.sittings.filter(proposal=ours.proposal))) if ours else []
    describe(each.lesson for each in sittings)
    return sittings
