from collections.abc import Collection
from datetime import time

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q

from timetabling.dates import EARLIEST_DATE, LATEST_DATE
from timetabling.models.violations import violation

PLAUSIBLE_DATE = [MinValueValidator(EARLIEST_DATE), MaxValueValidator(LATEST_DATE)]
# As an end, 00:00 is the midnight that closes the day.
ENDS_AFTER_START = Q(end__gt=F("start")) | Q(end=time.min, start__gt=time.min)


def exactly_one(first: str, second: str) -> Q:
    return Q(**{f"{first}__isnull": False, f"{second}__isnull": True}) | Q(
        **{f"{first}__isnull": True, f"{second}__isnull": False}
    )


def both_or_neither(first: str, second: str) -> Q:
    return ~exactly_one(first, second)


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
