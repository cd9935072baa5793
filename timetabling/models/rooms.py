from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from accounts.models import Department, Sector
from timetabling.geography import Position
from timetabling.limits import MOST_METRES, MOST_PEOPLE
from timetabling.models.base import Checked, Imported, both_or_neither, exactly_one, url_of


def _within(limit: int) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(-limit), MaxValueValidator(limit)]


class Building(Imported):
    name = models.CharField(_("name"), max_length=200, unique=True)
    x = models.FloatField(_("x (metres)"), null=True, blank=True, validators=_within(MOST_METRES))
    y = models.FloatField(_("y (metres)"), null=True, blank=True, validators=_within(MOST_METRES))
    latitude = models.FloatField(_("latitude"), null=True, blank=True, validators=_within(90))
    longitude = models.FloatField(_("longitude"), null=True, blank=True, validators=_within(180))
    cost = models.FloatField(
        _("cost"),
        default=0,
        db_default=0,
        validators=[MinValueValidator(0)],
        help_text=_("The cost of using this building at all, such as its rent."),
    )

    class Meta:
        ordering = ["name"]
        verbose_name = _("building")
        verbose_name_plural = _("buildings")
        constraints = [
            models.CheckConstraint(name="building_plan", condition=both_or_neither("x", "y")),
            models.CheckConstraint(
                name="building_globe", condition=both_or_neither("latitude", "longitude")
            ),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def position(self) -> Position:
        return Position(self.x, self.y, self.latitude, self.longitude)


class Feature(Checked):
    name = models.CharField(_("name"), max_length=200, unique=True)

    class Meta:
        ordering = ["name"]
        verbose_name = _("feature")
        verbose_name_plural = _("features")

    def __str__(self) -> str:
        return self.name


class Classroom(Imported):
    name = models.CharField(_("name"), max_length=200, unique=True)
    building = models.ForeignKey(
        Building, models.PROTECT, related_name="rooms", verbose_name=_("building")
    )
    capacity = models.PositiveIntegerField(_("seats"), validators=[MaxValueValidator(MOST_PEOPLE)])
    sector = models.ForeignKey(
        Sector,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="rooms",
        verbose_name=_("owning sector"),
    )
    department = models.ForeignKey(
        Department,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="rooms",
        verbose_name=_("owning department"),
    )
    features = models.ManyToManyField(
        Feature, blank=True, related_name="rooms", verbose_name=_("features")
    )

    class Meta:
        ordering = ["name"]
        verbose_name = _("room")
        verbose_name_plural = _("rooms")
        constraints = [
            models.CheckConstraint(name="poly_owner", condition=exactly_one("sector", "department"))
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return url_of("room", self.pk)

    @property
    def owner(self) -> Sector | Department | None:
        return self.sector or self.department


class RoomShare(Checked):
    """Opens a room to a unit other than its owner."""

    classroom = models.ForeignKey(
        Classroom, models.CASCADE, related_name="shares", verbose_name=_("room")
    )
    sector = models.ForeignKey(
        Sector, models.CASCADE, null=True, blank=True, verbose_name=_("sector")
    )
    department = models.ForeignKey(
        Department, models.CASCADE, null=True, blank=True, verbose_name=_("department")
    )

    class Meta:
        verbose_name = _("sharing")
        verbose_name_plural = _("shared with")
        constraints = [
            models.CheckConstraint(
                name="share_unit", condition=exactly_one("sector", "department")
            ),
            models.UniqueConstraint(
                name="share_once",
                fields=["classroom", "sector", "department"],
                nulls_distinct=False,
            ),
        ]

    def __str__(self) -> str:
        return str(self.sector or self.department)

    @property
    def unit(self) -> Sector | Department:
        unit = self.sector or self.department
        assert unit, "share_unit holds this."
        return unit


class DepartmentRule(Imported):
    """A department's default rule. Without one, its lessons have only the rooms that they list."""

    department = models.OneToOneField(
        Department, models.CASCADE, related_name="rule", verbose_name=_("department")
    )
    uses_open_rooms = models.BooleanField(
        _("may use every room open to it"),
        default=True,
        db_default=True,
        help_text=_(
            "Its own rooms, its sector's, and those shared with either. "
            "If off, a lesson gets no room until its allowed rooms are listed."
        ),
    )
    home = models.ForeignKey(
        Building,
        models.SET_NULL,
        null=True,
        blank=True,
        verbose_name=_("home building"),
        help_text=_("The allocator keeps lessons near it."),
    )

    class Meta:
        verbose_name = _("default rule")
        verbose_name_plural = _("default rules")

    def __str__(self) -> str:
        return str(self.department)
