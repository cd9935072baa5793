from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.contrib.auth.models import AbstractUser
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _


class Sector(models.Model):
    name = models.CharField(_("name"), max_length=200, unique=True)

    class Meta:
        ordering = ["name"]
        verbose_name = _("sector")
        verbose_name_plural = _("sectors")

    def __str__(self) -> str:
        return self.name


class Department(models.Model):
    name = models.CharField(_("name"), max_length=200, unique=True)
    sector = models.ForeignKey(
        Sector, models.PROTECT, related_name="departments", verbose_name=_("sector")
    )

    class Meta:
        ordering = ["name"]
        verbose_name = _("department")
        verbose_name_plural = _("departments")

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Reach:
    """What a user's roles add up to."""

    is_central: bool = False
    sectors: frozenset[int] = frozenset()
    """Sectors of which the user is secretary."""
    departments: frozenset[int] = frozenset()
    """Departments of which the user is secretary."""
    parent_sectors: frozenset[int] = frozenset()
    """The sectors that those departments belong to."""
    teaching_departments: frozenset[int] = frozenset()
    """Departments whose lessons the user manages, by either kind of role."""


class User(AbstractUser):
    language = models.CharField(_("language"), max_length=10, blank=True, editable=False)
    """The one they last used, in which their notices are written."""

    class Meta:
        ordering = ["username"]
        verbose_name = _("user")
        verbose_name_plural = _("users")

    def __str__(self) -> str:
        return self.get_full_name() or self.username

    @cached_property
    def reach(self) -> Reach:
        if not self.is_active:
            return Reach()
        roles: list[tuple[Any, ...]] = list(
            self.roles.values_list(
                "kind", "sector", "department", "department__sector", "sector__departments"
            )
        )
        kinds, sectors, departments, parents, children = (
            frozenset(role[column] for role in roles if role[column]) for column in range(5)
        )
        return Reach(
            is_central=self.is_superuser or Role.Kind.CENTRAL in kinds,
            sectors=sectors,
            departments=departments,
            parent_sectors=parents,
            teaching_departments=departments | children,
        )

    @property
    def is_central(self) -> bool:
        return self.reach.is_central

    @property
    def is_secretary(self) -> bool:
        """Central staff can do all that secretaries can."""
        return self.is_central or bool(self.reach.sectors or self.reach.departments)


class Role(models.Model):
    """A user with no role, such as a teacher, can look and ask."""

    class Kind(models.TextChoices):
        CENTRAL = "central", _("Central staff")
        SECTOR = "sector", _("Sector secretary")
        DEPARTMENT = "department", _("Department secretary")

    user = models.ForeignKey(User, models.CASCADE, related_name="roles", verbose_name=_("user"))
    kind = models.CharField(_("role"), max_length=20, choices=Kind)
    sector = models.ForeignKey(
        Sector, models.CASCADE, null=True, blank=True, verbose_name=_("sector")
    )
    department = models.ForeignKey(
        Department, models.CASCADE, null=True, blank=True, verbose_name=_("department")
    )

    class Meta:
        verbose_name = _("role")
        verbose_name_plural = _("roles")
        constraints = [
            models.CheckConstraint(
                name="role_unit",
                condition=Q(kind="central", sector=None, department=None)
                | Q(kind="sector", sector__isnull=False, department=None)
                | Q(kind="department", sector=None, department__isnull=False),
            ),
            models.UniqueConstraint(
                name="role_once",
                fields=["user", "kind", "sector", "department"],
                nulls_distinct=False,
            ),
        ]

    def __str__(self) -> str:
        unit = self.sector or self.department
        return f"{self.get_kind_display()}: {unit}" if unit else self.get_kind_display()

    def clean(self) -> None:
        errors = {}
        for unit, chosen in (("sector", self.sector_id), ("department", self.department_id)):
            if self.kind == unit and not chosen:
                errors[unit] = _("This role needs one.")
            elif self.kind != unit and chosen:
                errors[unit] = _("Leave this empty for this role.")
        if errors:
            raise ValidationError(errors)


class ApiToken(models.Model):
    """Acts as its user. Only a hash is kept: the token is random, so a quick hash is enough."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens", verbose_name=_("user"))
    name = models.CharField(_("name"), max_length=200, help_text=_("What it is for."))
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    used_on = models.DateField(_("last used"), null=True, editable=False)

    class Meta:
        ordering = ["-id"]
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")

    def __str__(self) -> str:
        return self.name
