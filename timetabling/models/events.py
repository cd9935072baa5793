from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from timetabling.models.base import Checked, Imported
from timetabling.models.rooms import Classroom
from timetabling.models.terms import Term


class Event(Imported):
    """Anything but a lesson that holds rooms. A closure is one, so one constraint covers both."""

    class Kind(models.TextChoices):
        EVENT = "event", _("Event")
        CLOSURE = "closure", _("Closure")

    title = models.CharField(_("title"), max_length=200, help_text=_("Everyone can see this."))
    kind = models.CharField(
        _("kind"), max_length=20, choices=Kind, default=Kind.EVENT, db_default=Kind.EVENT
    )
    note = models.TextField(
        _("private note"),
        blank=True,
        db_default="",
        help_text=_("Only its organiser and the people who manage its rooms can see this."),
    )
    organiser = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="events",
        verbose_name=_("organiser"),
    )
    term = models.ForeignKey(Term, models.CASCADE, null=True, editable=False, related_name="+")
    """Set on closures that came with a term's files."""

    class Meta:
        verbose_name = _("event")
        verbose_name_plural = _("events")

    def __str__(self) -> str:
        # A file gives its closures no title.
        return self.title or self.get_kind_display()

    def get_absolute_url(self) -> str:
        return reverse("event", args=[self.pk])


class Standby(Checked):
    """Time that a closure is to have, and another event holds. It takes over if that is freed."""

    event = models.ForeignKey(Event, models.CASCADE, related_name="standbys")
    classroom = models.ForeignKey(
        Classroom, models.CASCADE, related_name="+", verbose_name=_("room")
    )
    start_time = models.DateTimeField(_("start"))
    end_time = models.DateTimeField(_("end"), db_index=True)

    class Meta:
        ordering = ["start_time", "pk"]
        verbose_name = _("already taken, and closed if freed")
        verbose_name_plural = _("already taken, and closed if freed")
        constraints = [
            models.CheckConstraint(name="standby_order", condition=Q(end_time__gt=F("start_time")))
        ]

    def __str__(self) -> str:
        return str(self.event)
