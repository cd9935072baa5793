"""A timetabler's draft, beside what is published."""

from django.db.models import F, IntegerField, Q, QuerySet
from django.db.models.functions import ExtractHour, ExtractMinute, Mod
from django.db.models.lookups import Exact
from django.utils import timezone

from allocation.models import Run, Sitting
from allocation.problems.from_database import TermProblem
from allocation.queries.parts import drafted_meetings, irregular_in
from timetabling.dates import MINUTES_PER_DAY
from timetabling.models import Attendance, Lesson, Reservation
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


def _changes_time(run: Run) -> Q:
    """From the one that prevails, which a lesson's own fields need not give."""
    odd = irregular_in(run)
    theirs = run.sittings.filter(lesson__in=list(odd)).values_list(
        "pk", "lesson", "day", "start", "end"
    )
    same = [pk for pk, of, day, *hours in theirs if odd[of].prevailing[:2] == (day, tuple(hours))]
    plain = run.sittings.filter(_keeps_its_time()).exclude(lesson__in=list(odd))
    return ~Q(pk__in=plain) & ~Q(pk__in=same)


def _changes_room(run: Run) -> Q:
    """On some date that has one now."""
    drafted = drafted_meetings(run)
    moving = [
        pk
        for pk, some in drafted.items()
        if any(each.room and new and each.room != new for each, _time, new in some)
    ]
    plain = Q(room__isnull=False, lesson__room__isnull=False) & ~Q(room=F("lesson__room"))
    return (plain & ~Q(lesson__in=list(drafted))) | Q(lesson__in=moving)


def sittings_by_kind(run: Run, text: str = "") -> dict[str, QuerySet[Sitting]]:
    named = Attendance.objects.filter(group__in=classes_matching(text)).values("lesson")
    rows = listed(run.sittings.filter(Q(lesson__in=named) if text else Q()))
    return {
        "unplaced": rows.filter(
            ~Q(reason="") | Q(lesson__in=run.parts.exclude(reason="").values("lesson"))
        ),
        "retimed": rows.filter(_changes_time(run)),
        "moves": rows.filter(_changes_room(run)),
        "all": rows,
    }


def count_losing_rooms(run: Run) -> int:
    """Lessons that would lack a room on some date that now has one. A repair takes none away."""
    if run.method == "repair":
        return 0
    drafted = drafted_meetings(run)
    plain = run.sittings.filter(room=None, day__isnull=False, lesson__room__isnull=False)
    losing = (any(each.room and not new for each, _time, new in some) for some in drafted.values())
    return (
        sum(losing)
        + plain.exclude(lesson__in=list(drafted)).values("lesson").distinct().order_by().count()
    )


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


def buildings_still_held(run: Run, problem: TermProblem) -> set[str]:
    """By make-up lessons, and by whatever else the run does not house, such as other terms."""
    term = run.term
    meanwhile = Q(lesson__isnull=False, start_time__date__range=(term.first_date, term.last_date))
    ahead = Reservation.objects.filter(
        Q(lesson__term=term) | meanwhile, start_time__gte=problem.since or timezone.now()
    )
    housed = set(problem.lesson_ids)
    whole = housed - {lesson for lesson, _key in problem.staying}
    rows = ahead.exclude(lesson__in=whole, meeting__isnull=False)
    return {
        building
        for lesson, key, building in rows.values_list(
            "lesson", "meeting", "classroom__building__name"
        )
        if not key or lesson not in housed or (lesson, key) in problem.staying
    }
