from typing import Any

from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import DateTimeRangeField, RangeOperators
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.db.models.deletion import Collector
from django.utils import formats, timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from timetabling.dates import EARLIEST_DATE, LATEST_DATE, LONGEST_TERM
from timetabling.models.base import Checked, exactly_one
from timetabling.models.events import Event
from timetabling.models.lessons import Lesson
from timetabling.models.plans import DateChange as DateChange  # Released here.
from timetabling.models.rooms import Classroom


class Span(models.Func):
    """A reservation's half-open range, spelled exactly as its indexes have it."""

    function = "TSTZRANGE"
    output_field = DateTimeRangeField()


def keep_the_past(collector: Collector, field: Any, reservations: Any, using: str) -> None:
    """Deleting a lesson or an event frees its rooms, but cannot erase what has happened."""
    if begun := list(reservations.filter(start_time__lt=timezone.now())[:3]):
        raise models.ProtectedError("These reservations have already begun.", set(begun))
    models.CASCADE(collector, field, reservations, using)


keep_the_past.lazy_sub_objs = True  # type: ignore[attr-defined]


class Reservation(Checked):
    """One room, held from one moment to another by a lesson or an event."""

    classroom = models.ForeignKey(
        Classroom, models.PROTECT, related_name="reservations", verbose_name=_("room")
    )
    lesson = models.ForeignKey(
        Lesson,
        keep_the_past,
        null=True,
        blank=True,
        db_index=False,  # reservation_meeting_once serves.
        related_name="reservations",
        verbose_name=_("lesson"),
    )
    event = models.ForeignKey(
        Event,
        keep_the_past,
        null=True,
        blank=True,
        related_name="reservations",
        verbose_name=_("event"),
    )
    start_time = models.DateTimeField(_("start"), db_index=True)
    end_time = models.DateTimeField(_("end"))
    meeting = models.DateField(null=True, editable=False)
    """Which meeting of the lesson's series this is (see `Calendar.meetings`); null for extras."""

    class Meta:
        verbose_name = _("reservation")
        verbose_name_plural = _("reservations")
        constraints = [
            models.CheckConstraint(
                name="reservation_order", condition=Q(end_time__gt=F("start_time"))
            ),
            models.CheckConstraint(
                name="poly_reservation", condition=exactly_one("lesson", "event")
            ),
            # Deferrable, so that one UPDATE can swap two rooms. The range comes first in this
            # index because it answers "which rooms are free then?".
            ExclusionConstraint(
                name="lessons_overlap",
                expressions=[
                    (Span("start_time", "end_time"), RangeOperators.OVERLAPS),
                    ("classroom", RangeOperators.EQUAL),
                ],
                deferrable=models.Deferrable.IMMEDIATE,
            ),
            ExclusionConstraint(
                name="multiple_lesson",
                # Or the planner may read this whole index to answer a question about times alone.
                condition=Q(lesson__isnull=False),
                expressions=[
                    ("lesson", RangeOperators.EQUAL),
                    (Span("start_time", "end_time"), RangeOperators.OVERLAPS),
                ],
                deferrable=models.Deferrable.IMMEDIATE,
            ),
            models.UniqueConstraint(name="reservation_meeting_once", fields=["lesson", "meeting"]),
        ]

    def __str__(self) -> str:
        start = formats.date_format(timezone.localtime(self.start_time), "DATETIME_FORMAT")
        return f"{self.classroom}, {start}"

    def clean(self) -> None:
        for name in ("start_time", "end_time"):
            moment = getattr(self, name)
            if moment and not EARLIEST_DATE <= moment.date() <= LATEST_DATE:
                raise ValidationError({name: gettext("Check the year.")})
        if self.start_time and self.end_time and self.end_time - self.start_time > LONGEST_TERM:
            raise ValidationError({"end_time": gettext("A booking lasts three years at most.")})
