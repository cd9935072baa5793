"""What needs somebody's attention, within their reach."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.db import connection
from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from accounts.models import User
from timetabling.models import ClassGroup, DateChange, Lesson, Reservation, Term
from timetabling.queries.fit import TOO_SMALL


@dataclass
class Attention:
    user: User

    @cached_property
    def terms(self) -> list[Term]:
        """Those that are not over, each with `wanted` and `placed` counts of lessons."""
        today: date = timezone.localdate()
        wanting = Q(lessons__is_withdrawn=False, lessons__is_online=False)
        if not self.user.is_central:
            wanting &= Q(lessons__department__in=self.user.reach.teaching_departments)
        terms = (
            Term.objects.filter(last_date__gte=today).defer("source").order_by("first_date", "pk")
        )
        return list(
            terms.annotate(
                wanted=Count("lessons", filter=wanting),
                placed=Count("lessons__room", filter=wanting),
                placed_anywhere=Count("lessons__room"),
            )
        )

    def _lessons(self) -> QuerySet[Lesson]:
        lessons = Lesson.objects.wanting_a_room().filter(term__in=[term.pk for term in self.terms])
        if self.user.is_central:
            return lessons
        return lessons.filter(department__in=self.user.reach.teaching_departments)

    def unplaced(self) -> QuerySet[Lesson]:
        """Before a term's first allocation, having no room is not news."""
        allocated = [term.pk for term in self.terms if getattr(term, "placed_anywhere", 0)]
        return self._lessons().filter(term__in=allocated, room=None, day__isnull=False)

    def without_a_time(self) -> QuerySet[Lesson]:
        return self._lessons().filter(day=None)

    def without_lessons(self) -> QuerySet[ClassGroup]:
        groups = ClassGroup.objects.filter(term__in=[t.pk for t in self.terms], attendance=None)
        if self.user.is_central:
            return groups
        return groups.filter(department__in=self.user.reach.teaching_departments)

    def roomless_dates(self) -> QuerySet[DateChange]:
        return DateChange.objects.filter(
            kind__in=[DateChange.Kind.SKIPPED, DateChange.Kind.MOVED],
            classroom=None,
            start_time__gte=timezone.now(),
            lesson__in=self._lessons().exclude(room=None),
        ).order_by("start_time", "pk")

    def outgrown(self) -> QuerySet[Lesson]:
        return self._still_meeting([pk for pk, rule in self.misfits.items() if rule == TOO_SMALL])

    def unsuited(self) -> QuerySet[Lesson]:
        return self._still_meeting([pk for pk, rule in self.misfits.items() if rule != TOO_SMALL])

    def _still_meeting(self, ids: list[int]) -> QuerySet[Lesson]:
        ahead = Reservation.objects.filter(lesson=OuterRef("pk"), start_time__gte=timezone.now())
        return Lesson.objects.filter(Exists(ahead), pk__in=ids)

    @cached_property
    def misfits(self) -> dict[int, str]:
        """Lessons whose room would be refused if they asked for it now, each with the rule."""
        departments = self.user.reach.teaching_departments
        with connection.cursor() as cursor:
            cursor.execute(
                """
                SELECT lesson.id, coalesce(objection, %s)
                FROM timetabling_lesson lesson, timetabling_room_fit(lesson.id, lesson.room_id)
                WHERE term_id = ANY(%s) AND (%s OR department_id = ANY(%s)) AND NOT is_withdrawn
                AND (objection IS NOT NULL OR is_too_small)
                """,
                [TOO_SMALL, [t.pk for t in self.terms], self.user.is_central, list(departments)],
            )
            return dict(cursor.fetchall())
