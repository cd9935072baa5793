from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext_lazy as _

from timetabling.dates import LONGEST_TERM, Calendar
from timetabling.models.base import (
    ENDS_AFTER_START,
    PLAUSIBLE_DATE,
    Checked,
    Imported,
    validate_spans,
)
from timetabling.models.rooms import Classroom


def weekday_choices() -> list[tuple[int, str]]:
    return [(number, str(name)) for number, name in WEEKDAYS.items()]


class Term(Imported):
    name = models.CharField(_("name"), max_length=200, unique=True)
    first_date = models.DateField(_("first date"), validators=PLAUSIBLE_DATE)
    last_date = models.DateField(_("last date"), validators=PLAUSIBLE_DATE)
    holds_events_back = models.BooleanField(
        _("hold event bookings back"),
        default=False,
        db_default=False,
        help_text=_("Until the lessons are placed, only central staff can book events in it."),
    )
    rooms_left_out = models.ManyToManyField(
        Classroom,
        blank=True,
        related_name="+",
        verbose_name=_("rooms left out"),
        help_text=_("The allocator does not use these rooms in this term."),
    )

    class Meta:
        ordering = ["-first_date", "-id"]
        verbose_name = _("term")
        verbose_name_plural = _("terms")
        constraints = [
            models.CheckConstraint(name="term_order", condition=Q(last_date__gte=F("first_date")))
        ]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self.first_date and self.last_date and self.last_date - self.first_date > LONGEST_TERM:
            raise ValidationError({"last_date": _("A term lasts three years at most.")})

    def calendar(self) -> Calendar:
        return Calendar(
            self.first_date,
            self.last_date,
            frozenset(holiday.date for holiday in self.holidays.all()),
            {day.date: day.follows for day in self.substitute_days.all()},
        )


class Holiday(Checked):
    term = models.ForeignKey(Term, models.CASCADE, related_name="holidays", verbose_name=_("term"))
    date = models.DateField(_("date"), validators=PLAUSIBLE_DATE)
    name = models.CharField(_("name"), max_length=200, blank=True)

    class Meta:
        ordering = ["date"]
        verbose_name = _("holiday")
        verbose_name_plural = _("holidays")
        constraints = [models.UniqueConstraint(name="holiday_once", fields=["term", "date"])]

    def __str__(self) -> str:
        return f"{self.date} {self.name}".strip()


class SubstituteDay(Checked):
    """A date that follows another weekday's timetable, usually to make up for a holiday."""

    term = models.ForeignKey(
        Term, models.CASCADE, related_name="substitute_days", verbose_name=_("term")
    )
    date = models.DateField(_("date"), validators=PLAUSIBLE_DATE)
    follows = models.PositiveSmallIntegerField(
        _("follows the timetable of"), choices=weekday_choices
    )

    class Meta:
        ordering = ["date"]
        verbose_name = _("substitute day")
        verbose_name_plural = _("substitute days")
        constraints = [models.UniqueConstraint(name="substitute_day_once", fields=["term", "date"])]

    def __str__(self) -> str:
        return f"{self.date}: {self.get_follows_display()}"


class Period(Checked):
    """A bell time, such as M1 from 07:30 to 08:20."""

    term = models.ForeignKey(Term, models.CASCADE, related_name="periods", verbose_name=_("term"))
    name = models.CharField(_("name"), max_length=200)
    start = models.TimeField(_("start"))
    end = models.TimeField(_("end"))
    shift = models.CharField(
        _("shift"),
        max_length=200,
        blank=True,
        db_default="",
        help_text=_("If empty, noon and 18:00 divide the day into morning, afternoon and evening."),
    )
    days = models.CharField(
        _("days"),
        max_length=200,
        blank=True,
        db_default="",
        validators=[validate_spans],
        help_text=_("Such as Mon|Tue|Sat. Empty means Monday to Friday."),
    )

    class Meta:
        ordering = ["start", "name"]
        verbose_name = _("period")
        verbose_name_plural = _("periods")
        constraints = [
            models.UniqueConstraint(name="period_once", fields=["term", "name"]),
            models.CheckConstraint(name="period_order", condition=ENDS_AFTER_START),
        ]

    def __str__(self) -> str:
        return self.name
