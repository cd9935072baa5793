from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounts.models import Department
from timetabling.models.base import exactly_one
from timetabling.models.events import Event
from timetabling.models.rooms import Classroom


class RoomRequest(models.Model):
    """Waits for a room's owner, or for the department whose lesson would have to move."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        APPROVED = "approved", _("Approved")
        DECLINED = "declined", _("Declined")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    asker = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        related_name="requests",
        verbose_name=_("asked by"),
    )
    asked_at = models.DateTimeField(_("asked for"), default=timezone.now)
    classroom = models.ForeignKey(
        Classroom, models.CASCADE, null=True, related_name="requests", verbose_name=_("room")
    )
    department = models.ForeignKey(
        Department, models.CASCADE, null=True, related_name="+", verbose_name=_("department")
    )
    event = models.ForeignKey(
        Event, models.CASCADE, null=True, related_name="requests", verbose_name=_("event")
    )
    title = models.TextField(_("title"))
    """The event's title or the lessons' names, as they were."""
    effects = models.JSONField(editable=False)
    """What approval would do, as `queries.effects.to_json` writes it."""
    plan = models.JSONField(editable=False)
    """What the operation needs in order to do it."""
    note = models.TextField(_("note"), blank=True)
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.WAITING)
    decider = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.SET_NULL,
        null=True,
        related_name="+",
        verbose_name=_("decided by"),
    )
    decided_at = models.DateTimeField(_("decided"), null=True)
    reason = models.TextField(_("reason"), blank=True)

    class Meta:
        ordering = ["-id"]
        verbose_name = _("request")
        verbose_name_plural = _("requests")
        constraints = [
            models.CheckConstraint(
                name="request_addressee", condition=exactly_one("classroom", "department")
            )
        ]

    def __str__(self) -> str:
        if self.classroom:
            return gettext("%(room)s for %(what)s") % {"room": self.classroom, "what": self.title}
        return gettext("Moving %(lessons)s") % {"lessons": self.title}

    def get_absolute_url(self) -> str:
        return reverse("request", args=[self.pk])

    @property
    def is_waiting(self) -> bool:
        return self.status == self.Status.WAITING


class Notice(models.Model):
    """Shown in the app, and waiting here until a worker has mailed it."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="notices")
    subject = models.TextField()
    body = models.TextField(blank=True)
    path = models.CharField(max_length=200)
    at = models.DateTimeField(default=timezone.now)
    is_listed = models.BooleanField(default=True)
    """A link for choosing a password is only mailed."""
    is_read = models.BooleanField(default=False)
    mail_due_at = models.DateTimeField(null=True, db_index=True)
    """Null once it is mailed, or if it never will be."""

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.subject
