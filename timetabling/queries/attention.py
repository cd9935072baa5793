"""What needs somebody's attention, within their reach. The audit lists the same for everybody."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

from django.db import connection
from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from accounts.models import User
from timetabling.models import ClassGroup, DateChange, Lesson, Reservation, Term
from timetabling.overviews import Overview
from timetabling.queries.fit import TOO_SMALL
from timetabling.queries.misfits import Misfit, booked_misfits, in_rooms_left_out
from timetabling.queries.odd_dates import OddDate, Oddity, odd_dates
from timetabling.queries.overlaps import Overlap, overlaps_in
from timetabling.queries.overviews import irregular_overviews
from timetabling.queries.unavailability import Away, meetings_while_away
from timetabling.queries.withdrawals import lost_in_old_joins


@dataclass
class Attention:
    user: User | None
    """None is the command line, which sees all."""

    @cached_property
    def _departments(self) -> list[int] | None:
        if self.user is None or self.user.is_central:
            return None
        return list(self.user.reach.teaching_departments)

    def _ours(self, path: str = "") -> Q:
        return (
            Q() if self._departments is None else Q(**{f"{path}department__in": self._departments})
        )

    @cached_property
    def terms(self) -> list[Term]:
        """Those that are not over, each with `wanted` and `placed` counts of lessons."""
        today: date = timezone.localdate()
        wanting = Q(lessons__is_withdrawn=False, lessons__is_online=False) & self._ours("lessons__")
        # A term is not over while a lesson has dates of its own, or a changed date, to come.
        late = Lesson.objects.filter(last_date__gte=today).values("term")
        changed = DateChange.objects.filter(start_time__gte=timezone.now()).values("lesson__term")
        terms = Term.objects.filter(Q(last_date__gte=today) | Q(pk__in=late) | Q(pk__in=changed))
        return list(
            terms.defer("source")
            .order_by("first_date", "pk")
            .annotate(
                wanted=Count("lessons", filter=wanting),
                placed=Count("lessons__room", filter=wanting),
                placed_anywhere=Count("lessons__room"),
            )
        )

    def _current(self) -> QuerySet[Lesson]:
        return Lesson.objects.active().filter(self._ours(), term__in=[t.pk for t in self.terms])

    def _lessons(self) -> QuerySet[Lesson]:
        return self._current().filter(is_online=False)

    @cached_property
    def _irregular(self) -> dict[int, Overview]:
        return irregular_overviews(self._current())

    def unplaced(self) -> QuerySet[Lesson]:
        """Having no room is not news before a term's first allocation, unless it has begun."""
        allocated = [
            term.pk
            for term in self.terms
            if getattr(term, "placed_anywhere", 0) or term.first_date <= timezone.localdate()
        ]
        homeless = [
            pk
            for pk, overview in self._irregular.items()
            if any(each.lacks_a_room and not each.stretch.room for each in overview.remaining)
        ]
        plainly = Q(room=None, day__isnull=False) & ~Q(pk__in=self._irregular)
        return self._lessons().filter(plainly | Q(pk__in=homeless), term__in=allocated)

    def without_a_time(self) -> QuerySet[Lesson]:
        return self._lessons().filter(day=None)

    def without_lessons(self) -> QuerySet[ClassGroup]:
        groups = ClassGroup.objects.filter(term__in=[t.pk for t in self.terms], attendance=None)
        return groups.filter(self._ours())

    def roomless_dates(self) -> QuerySet[DateChange]:
        lacking = {
            (pk, each.key)
            for pk, overview in self._irregular.items()
            for each in overview.remaining
            if each.lacks_a_room and each.stretch.room
        }
        if not lacking:
            return DateChange.objects.none()
        changes = DateChange.objects.filter(lesson__in={pk for pk, _key in lacking})
        rows = changes.values_list("pk", "lesson", "meeting")
        ids = [pk for pk, lesson, key in rows if (lesson, key) in lacking]
        return DateChange.objects.filter(pk__in=ids).order_by("start_time", "pk")

    def outgrown(self) -> QuerySet[Lesson]:
        return self._still_meeting([pk for pk, rule in self.misfits.items() if rule == TOO_SMALL])

    def unsuited(self) -> QuerySet[Lesson]:
        return self._still_meeting([pk for pk, rule in self.misfits.items() if rule != TOO_SMALL])

    def _still_meeting(self, ids: list[int]) -> QuerySet[Lesson]:
        if not ids:
            return Lesson.objects.none()
        ahead = Reservation.objects.filter(lesson=OuterRef("pk"), start_time__gte=timezone.now())
        return Lesson.objects.filter(Exists(ahead), pk__in=ids)

    @cached_property
    def misfits(self) -> dict[int, str]:
        """Lessons with a room that would refuse them if they asked for it now, with the rule."""
        return {pk: each.rule for pk, each in self.misfit_rooms.items()}

    @cached_property
    def misfit_rooms(self) -> dict[int, Misfit]:
        with connection.cursor() as cursor:
            cursor.execute(
                """
                SELECT lesson.id, lesson.room_id, coalesce(objection, %s)
                FROM timetabling_lesson lesson, timetabling_room_fit(lesson.id, lesson.room_id)
                WHERE term_id = ANY(%s) AND (%s OR department_id = ANY(%s)) AND NOT is_withdrawn
                AND (objection IS NOT NULL OR is_too_small)
                """,
                [
                    *(TOO_SMALL, [term.pk for term in self.terms]),
                    *(self._departments is None, self._departments or []),
                ],
            )
            plain = {
                pk: Misfit(*why) for pk, *why in cursor.fetchall() if pk not in self._irregular
            }
        others = {*self._irregular, *(lesson for lesson, _start in self._make_ups)}
        return plain | booked_misfits(others)

    @cached_property
    def _make_ups(self) -> list[tuple[int, datetime]]:
        ahead = Reservation.objects.filter(
            self._ours("lesson__"),
            meeting=None,
            lesson__isnull=False,
            start_time__gte=timezone.now(),
        )
        return [(lesson or 0, start) for lesson, start in ahead.values_list("lesson", "start_time")]

    @cached_property
    def rooms_left_out(self) -> dict[int, int]:
        return in_rooms_left_out([term.pk for term in self.terms])

    def in_rooms_left_out(self) -> QuerySet[Lesson]:
        return self._current().filter(pk__in=self.rooms_left_out)

    def overlaps(self) -> list[Overlap]:
        found = overlaps_in([term.pk for term in self.terms], self._departments)
        if self._departments is None:
            return found
        ours = set(self._current().values_list("pk", flat=True))
        return [each for each in found if each.one in ours or each.other in ours]

    def while_away(self) -> list[Away]:
        return meetings_while_away(self._current())

    def odd_dates(self) -> list[OddDate]:
        lessons = Lesson.objects.filter(self._ours(), term__in=[term.pk for term in self.terms])
        return odd_dates(self._current(), self._irregular, self._make_ups) + [
            OddDate(pk, Oddity.LOST, starts) for pk, starts in lost_in_old_joins(lessons).items()
        ]
