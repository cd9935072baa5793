import uuid
from zoneinfo import ZoneInfo, available_timezones

from django.conf import settings
from django.core.validators import URLValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from tzlocal import get_localzone_name

from timetabling.models.base import Checked


def zone_choices() -> list[tuple[str, str]]:
    return [(name, name) for name in sorted(available_timezones())]


def machine_zone() -> str:
    try:
        return ZoneInfo(get_localzone_name() or "UTC").key
    except (LookupError, ValueError):
        return "UTC"


class Institution(Checked):
    """The one row of settings. They live here so that every host shares them."""

    name = models.CharField(_("name"), max_length=200, blank=True)
    time_zone = models.CharField(
        _("time zone"),
        max_length=64,
        default=machine_zone,
        choices=zone_choices,
        help_text=_("If you change it, every booking keeps its time on the clock."),
    )
    address = models.CharField(
        _("web address"),
        max_length=200,
        validators=[URLValidator(["http", "https"])],
        blank=True,
        help_text=_("Where users reach Ensala, for links in e-mails."),
    )
    is_public = models.BooleanField(
        _("timetables are public"),
        default=True,
        help_text=_("If off, students and teachers must sign in to see them."),
    )
    booking_horizon = models.PositiveSmallIntegerField(
        _("days ahead that events may be booked"),
        null=True,
        blank=True,
        help_text=_("Empty means no limit. It does not bind central staff."),
    )
    region = models.CharField(max_length=20, blank=True, editable=False)
    """Whose public holidays were last offered, such as BR-PR."""
    uid = models.UUIDField(default=uuid.uuid4, editable=False)
    """Sets this installation's calendar entries apart from any other's."""
    is_demo = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name = _("institution")
        verbose_name_plural = _("institution")
        constraints = [models.CheckConstraint(name="one_institution", condition=models.Q(id=1))]

    def __str__(self) -> str:
        return self.name or "Ensala"

    @classmethod
    def current(cls) -> "Institution":
        # Every request asks, and building the query would take longer than running it.
        stored = cls.objects.raw("SELECT * FROM timetabling_institution")
        return next(iter(stored), None) or cls.objects.get_or_create(id=1)[0]

    @property
    def public_address(self) -> str:
        return self.address.rstrip("/") or settings.PUBLIC_URL

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)


class SigningKey(models.Model):
    """Django's secret key, unless one is set. Here it is the same for every host and backup."""

    value = models.CharField(max_length=100)

    class Meta:
        constraints = [models.CheckConstraint(name="one_signing_key", condition=models.Q(id=1))]

    def __str__(self) -> str:
        return "Signing key"
