from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from timetabling.models.rooms import Classroom


class Change(models.Model):
    """One operation: who did what, and when."""

    class Verb(models.TextChoices):
        ADD = "add", _("Added")
        EDIT = "edit", _("Edited")
        DELETE = "delete", _("Deleted")
        LOAD = "load", _("Imported")
        PUBLISH = "publish", _("Published")
        MOVE = "move", _("Moved")
        SWAP = "swap", _("Swapped")
        CANCEL = "cancel", _("Cancelled")
        RESTORE = "restore", _("Restored")
        BOOK = "book", _("Booked")
        JOIN = "join", _("Joined")
        SPLIT = "split", _("Split")
        UNDO = "undo", _("Undone")
        ROLL_BACK = "roll_back", _("Rolled back")

    IN_BULK = (Verb.LOAD, Verb.PUBLISH, Verb.ROLL_BACK)

    verb = models.CharField(_("what"), max_length=20, choices=Verb)
    at = models.DateTimeField(_("when"), default=timezone.now, db_index=True)
    actor = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    actor_name = models.CharField(_("who"), max_length=320, blank=True)
    """Outlives the account. Empty for the command line."""
    rooms = models.ManyToManyField(Classroom, related_name="changes")
    undoes = models.OneToOneField("self", models.SET_NULL, null=True, related_name="undone_by")

    class Meta:
        ordering = ["-id"]
        verbose_name = _("change")
        verbose_name_plural = _("changes")

    def __str__(self) -> str:
        return self.get_verb_display()

    def get_absolute_url(self) -> str:
        return reverse("change", args=[self.pk])


class ChangeEntry(models.Model):
    """What a change did to one row. It has no foreign key to that row, and so outlives it."""

    change = models.ForeignKey(Change, models.CASCADE, related_name="entries")
    model = models.CharField(max_length=100)
    object_id = models.BigIntegerField()
    label = models.TextField(blank=True)
    """Kept only for a row that was deleted."""
    before = models.JSONField(null=True)
    """The values that differ (see `queries.snapshots`); null if the row did not exist."""
    after = models.JSONField(null=True)
    stretches = models.JSONField(null=True)
    """All of a lesson's, before and after, if any differs. They tell on which dates it did."""

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(name="history_of_object", fields=["object_id", "model"])]

    def __str__(self) -> str:
        return f"{self.model} {self.object_id}"

    @property
    def states(self) -> tuple[Any, Any]:
        """`before` and `after`, each with its stretches."""
        old, new = self.stretches or (None, None)
        return (
            self.before | {"stretches": old} if old else self.before,
            self.after | {"stretches": new} if new else self.after,
        )


class Submission(models.Model):
    """A form that has taken effect, so that sending it again does nothing."""

    token = models.UUIDField(primary_key=True)
    at = models.DateTimeField(default=timezone.now, db_index=True)
    led_to = models.TextField(blank=True)

    def __str__(self) -> str:
        return str(self.token)
