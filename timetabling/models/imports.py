"""Spreadsheets on their way in. They are kept in the database, where any worker can read them."""

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from timetabling.models.base import Work


class Import(Work):
    class Status(models.TextChoices):
        READING = "reading", _("Reading the files")
        MAPPING = "mapping", _("Waiting for you")
        CHECKING = "checking", _("Checking")
        PREVIEW = "preview", _("Ready to confirm")
        LOADING = "loading", _("Importing")
        DONE = "done", _("Imported")

    BUSY = (Status.READING, Status.CHECKING, Status.LOADING)

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="imports")
    at = models.DateTimeField(default=timezone.now)
    status = models.CharField(max_length=20, choices=Status, default=Status.READING)
    language = models.CharField(max_length=10, default="en")
    sheets = models.JSONField(default=list)
    """For each, its headings and some rows, and the kind and fields that they are taken for."""
    answers = models.JSONField(default=dict)
    questions = models.JSONField(default=list)
    adopts_rooms = models.BooleanField(default=False)
    faults = models.JSONField(default=list)
    outcome = models.JSONField(default=dict)
    """What it would do, or what it did."""

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return gettext("Import %(number)d") % {"number": self.pk}

    def get_absolute_url(self) -> str:
        return reverse("import", args=[self.pk])

    @property
    def is_busy(self) -> bool:
        return self.status in self.BUSY


class ImportFile(models.Model):
    upload = models.ForeignKey(Import, models.CASCADE, related_name="files")
    name = models.CharField(max_length=255)
    content = models.BinaryField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


class Export(models.Model):
    """What a full export said. When it is loaded back, only what differs from this is news."""

    term = models.ForeignKey("timetabling.Term", models.CASCADE, related_name="exports")
    mark = models.CharField(max_length=64, unique=True)
    """Its files carry this."""
    at = models.DateTimeField(default=timezone.now)
    contents = models.JSONField()

    class Meta:
        ordering = ["-at", "-id"]

    def __str__(self) -> str:
        return self.mark


class SavedMapping(models.Model):
    """How a sheet with these headings was last imported."""

    signature = models.CharField(max_length=64, unique=True)
    kind = models.CharField(max_length=20)
    fields = models.JSONField()
    answers = models.JSONField()

    def __str__(self) -> str:
        return self.signature
