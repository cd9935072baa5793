"""The fields that say when, shared by several jobs."""

from datetime import date, time, timedelta
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from timetabling.dates import MINUTES_PER_DAY, Times, end_minutes, interval, minutes
from timetabling.forms.fields import DateField, TimeField
from timetabling.limits import MOST_BOOKINGS
from timetabling.queries.calendar import holidays_between
from timetabling.queries.scope import Dates


def span_on(day: date, start: time, end: time, last_day: date | None = None) -> Times:
    if last_day and last_day != day:
        until = (last_day - day).days * MINUTES_PER_DAY + minutes(end)
    else:
        until = end_minutes(end)
    if until <= minutes(start):
        raise forms.ValidationError({"end": gettext("The end must be after the start.")})
    return interval(day, minutes(start), until, timezone.get_current_timezone())


class ScopeForm(forms.Form):
    """Which of a lesson's dates. Cleans to `dates`."""

    scope = forms.ChoiceField(
        label=_("Which dates"),
        widget=forms.RadioSelect,
        initial="from",
        choices=[
            ("one", _("This date only")),
            ("range", _("From this date to another")),
            ("from", _("From this date on")),
        ],
    )
    date = DateField(label=_("Date"), required=False)
    last_date = DateField(label=_("Last date"), required=False)
    at = forms.TimeField(required=False, widget=forms.HiddenInput)

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        needed = {"one": ["date"], "range": ["date", "last_date"]}.get(data.get("scope", ""), [])
        for name in needed:
            if not data.get(name) and name not in self.errors:
                self.add_error(name, gettext("This cannot be empty."))
        if not self.errors:
            data["dates"] = Dates(data["date"], data[needed[-1]] if needed else None, data["at"])
        return data


class OneTimeForm(forms.Form):
    """Cleans to `times`, a list."""

    date = DateField(label=_("Date"))
    start = TimeField(label=_("Start"))
    end = TimeField(label=_("End"))

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if not self.errors:
            data["times"] = [
                span_on(
                    day,
                    data["start"],
                    data["end"],
                    data.get("end_date") and day + (data["end_date"] - data["date"]),
                )
                for day in self.days()
            ]
        return data

    def days(self) -> list[Any]:
        return [self.cleaned_data["date"]]


class RepeatingForm(OneTimeForm):
    end_date = DateField(label=_("Ends on"), required=False, help_text=_("Only if on a later day."))
    repeat = forms.TypedChoiceField(
        label=_("Repeat"),
        required=False,
        coerce=int,
        empty_value=None,
        choices=[
            ("", _("Never")),
            (1, _("Every day")),
            (7, _("Every week")),
            (14, _("Every two weeks")),
        ],
    )
    until = DateField(label=_("Until"), required=False)
    skip_holidays = forms.BooleanField(label=_("Leave out holidays"), required=False, initial=True)

    def days(self) -> list[Any]:
        first, step, until = map(self.cleaned_data.get, ("date", "repeat", "until"))
        if not (first and step):
            return [first]
        if not until or until < first:
            raise forms.ValidationError({"until": gettext("Give a date after the first.")})
        count = (until - first).days // step + 1
        if count > MOST_BOOKINGS:
            message = gettext("That is more than %(most)d bookings at once.")
            raise forms.ValidationError({"until": message % {"most": MOST_BOOKINGS}})
        skipped = holidays_between(first, until) if self.cleaned_data["skip_holidays"] else {}
        days = (first + timedelta(step * number) for number in range(count))
        return [day for day in days if day not in skipped]
