"""The stored parts of a lesson's plan, besides the lesson's own fields."""

from datetime import datetime

from django.db import models
from django.db.models import F, Q
from django.utils import formats, timezone
from django.utils.translation import gettext_lazy as _

from timetabling.models.base import Checked, exactly_one
from timetabling.models.classes import ClassGroup
from timetabling.models.events import Event
from timetabling.models.lessons import Lesson
from timetabling.models.rooms import Classroom


class EarlierStretch(Checked):
    """How a lesson meets before some date. The lesson's own fields say how it meets at last."""

    lesson = models.ForeignKey(Lesson, models.CASCADE, related_name="earlier_stretches")
    until = models.DateField(db_index=True)
    """The first date of the next stretch."""
    day = models.PositiveSmallIntegerField(null=True)
    start = models.TimeField(null=True)
    end = models.TimeField(null=True)
    room = models.ForeignKey(Classroom, models.PROTECT, null=True, related_name="+")
    is_online = models.BooleanField(default=False, db_default=False)

    class Meta:
        verbose_name = _("earlier weekly rule")
        verbose_name_plural = _("earlier weekly rules")
        constraints = [models.UniqueConstraint(name="stretch_once", fields=["lesson", "until"])]

    def __str__(self) -> str:
        return str(self.lesson)


class Displacement(Checked):
    """An event put a lesson's meeting, or another booking, out of its place."""

    event = models.ForeignKey(Event, models.CASCADE, related_name="displacements")
    at = models.DateTimeField(default=timezone.now)
    lesson = models.ForeignKey(Lesson, models.CASCADE, null=True, related_name="+")
    other_event = models.ForeignKey(Event, models.CASCADE, null=True, related_name="+")
    meeting = models.DateField(null=True)
    classroom = models.ForeignKey(Classroom, models.CASCADE, related_name="+")
    start_time = models.DateTimeField()
    end_time = models.DateTimeField()
    former = models.JSONField(null=True)
    """Of a meeting: what departure it had, as `operations.displacing` writes it."""
    earlier = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")
    booking = models.BigIntegerField(null=True)
    """Of any other booking: its reservation's id, which is its identity in feeds."""
    moved_to = models.ForeignKey(Classroom, models.CASCADE, null=True, related_name="+")

    class Meta:
        verbose_name = _("displaced booking")
        verbose_name_plural = _("displaced bookings")
        constraints = [
            models.CheckConstraint(
                name="displaced_holder", condition=exactly_one("lesson", "other_event")
            )
        ]

    def __str__(self) -> str:
        return str(self.event)


class DateChange(Checked):
    """One meeting's departure from its stretch. It outlives changes to that stretch."""

    class Kind(models.TextChoices):
        CANCELLED = "cancelled", _("Cancelled")
        MOVED = "moved", _("Moved")
        SKIPPED = "skipped", _("Without a room")
        KEPT = "kept", _("As before")

    class Cause(models.TextChoices):
        HAND = "hand", _("by hand")
        EVENT = "event", _("for an event")
        TAKEN = "taken", _("its room could not be had")

    lesson = models.ForeignKey(
        Lesson, models.CASCADE, related_name="date_changes", verbose_name=_("lesson")
    )
    meeting = models.DateField(_("week of"))
    kind = models.CharField(_("change"), max_length=20, choices=Kind)
    classroom = models.ForeignKey(
        Classroom, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("room")
    )
    start_time = models.DateTimeField(_("start"))
    end_time = models.DateTimeField(_("end"))
    """Where the date or the hours are not its own, these follow its stretch."""
    has_own_room = models.BooleanField(default=True, db_default=True, editable=False)
    has_own_hours = models.BooleanField(default=True, db_default=True, editable=False)
    has_own_date = models.BooleanField(default=True, db_default=True, editable=False)
    cause = models.CharField(
        _("why"), max_length=20, choices=Cause, default=Cause.HAND, db_default=Cause.HAND
    )
    displacement = models.ForeignKey(
        Displacement, models.SET_NULL, null=True, editable=False, related_name="+"
    )

    class Meta:
        ordering = ["meeting"]
        verbose_name = _("changed date")
        verbose_name_plural = _("changed dates")
        constraints = [
            models.UniqueConstraint(name="date_change_once", fields=["lesson", "meeting"])
        ]

    def __str__(self) -> str:
        day = formats.date_format(timezone.localtime(self.start_time))
        return f"{day}: {self.get_kind_display()}"

    @property
    def times(self) -> tuple[datetime, datetime]:
        return self.start_time, self.end_time


class Visit(Checked):
    """The weeks in which a class attends a joint lesson, and so not the one that is its own.

    While it has no end, the joint lesson also has an `Attendance` for the class.
    """

    lesson = models.ForeignKey(Lesson, models.CASCADE, related_name="visits")
    group = models.ForeignKey(
        ClassGroup, models.CASCADE, related_name="visits", verbose_name=_("class")
    )
    own_lesson = models.ForeignKey(Lesson, models.SET_NULL, null=True, related_name="absences")
    since = models.DateField(_("from"), null=True)
    until = models.DateField(_("until"), null=True)
    """Both are Mondays."""
    weeks = models.CharField(_("weeks"), max_length=800, blank=True, db_default="")
    features = models.JSONField(default=list)
    """The ids of those that the joint lesson needs only for the class's sake."""

    class Meta:
        verbose_name = _("joint weeks")
        verbose_name_plural = _("joint weeks")
        constraints = [
            models.CheckConstraint(name="visit_order", condition=Q(until__gte=F("since")))
        ]

    def __str__(self) -> str:
        return str(self.group)
