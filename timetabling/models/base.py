from collections.abc import Collection
from datetime import time
from functools import cache
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.urls import get_script_prefix, reverse
from django.utils.translation import gettext_lazy as _

from timetabling.dates import EARLIEST_DATE, LATEST_DATE, parse_spans
from timetabling.limits import MOST_WEEKLY_PERIODS
from timetabling.models.violations import violation

PLAUSIBLE_DATE = [MinValueValidator(EARLIEST_DATE), MaxValueValidator(LATEST_DATE)]
# As an end, 00:00 is the midnight that closes the day.
ENDS_AFTER_START = Q(end__gt=F("start")) | Q(end=time.min, start__gt=time.min)


def url_of(route: str, pk: int) -> str:
    return _url_pattern(route, get_script_prefix()).format(pk)


@cache
def _url_pattern(route: str, _prefix: str) -> str:
    """A list has hundreds of links, and `reverse` would take a tenth of its page's time."""
    return "{}".join(reverse(route, args=[0]).rsplit("0", 1))


def exactly_one(first: str, second: str) -> Q:
    return Q(**{f"{first}__isnull": False, f"{second}__isnull": True}) | Q(
        **{f"{first}__isnull": True, f"{second}__isnull": False}
    )


def both_or_neither(first: str, second: str) -> Q:
    return ~exactly_one(first, second)


def validate_spans(text: str) -> None:
    try:
        parse_spans(text)
    except ValueError as error:
        raise ValidationError(str(error)) from error


def unavailability() -> "models.TextField[str, str]":
    return models.TextField(
        _("not available"),
        blank=True,
        db_default="",
        validators=[validate_spans],
        help_text=_("Such as Mon 08:00-12:00|Fri."),
    )


def period_count(
    name: Any, help_text: Any = ""
) -> "models.PositiveSmallIntegerField[Any, int | None]":
    limits = [MinValueValidator(1), MaxValueValidator(MOST_WEEKLY_PERIODS)]
    return models.PositiveSmallIntegerField(
        name, null=True, blank=True, validators=limits, help_text=help_text
    )


class Checked(models.Model):
    """Forms report each broken constraint in our words, beside its field."""

    class Meta:
        abstract = True

    def validate_constraints(self, exclude: Collection[str] | None = None) -> None:
        for constraint in self._meta.constraints:
            try:
                constraint.validate(type(self), self, exclude=set(exclude or ()))
            except ValidationError:
                error = violation(constraint.name)
                if error.error_dict.keys() & set(exclude or ()):
                    error = ValidationError({NON_FIELD_ERRORS: error.messages})
                # Later constraints may assume earlier ones: a backward range cannot be built.
                raise error from None


class Imported(Checked):
    source = models.JSONField(null=True, editable=False)
    """What a file last said of this row; null if it was made by hand.

    A later import applies only what the file has changed since, so edits by hand survive.
    """

    class Meta:
        abstract = True


class Work(models.Model):
    """Something that a worker takes in hand. Its state lives here, where every host sees it."""

    progress = models.FloatField(default=0, editable=False)
    heartbeat_at = models.DateTimeField(null=True, editable=False)
    """When a worker last said that it has this in hand; null until one takes it."""

    class Meta:
        abstract = True
