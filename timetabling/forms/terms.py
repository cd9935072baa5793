import re
from datetime import date
from typing import Any

import holidays
from django import forms
from django.utils import translation
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from holidays.registry import COUNTRIES

from timetabling.forms.fields import DateField
from timetabling.models import Term


class NextTermForm(forms.ModelForm[Term]):
    lets_outside = forms.BooleanField(
        label=_("Let lessons with dates of their own meet outside the term"), required=False
    )

    class Meta:
        model = Term
        fields = ["name", "first_date", "last_date"]
        field_classes = {"first_date": DateField, "last_date": DateField}


def _countries() -> list[tuple[str, str]]:
    named = [
        (code, re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
        for name, code, *_more in COUNTRIES.values()
    ]
    return [("", "–"), *sorted(named, key=lambda pair: pair[1])]


class RegionForm(forms.Form):
    country = forms.ChoiceField(label=_("Country"), choices=_countries, required=False)
    state = forms.CharField(label=_("State or region"), required=False, widget=forms.Select)

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        calendar = holidays.country_holidays(data["country"]) if data.get("country") else None
        states = {code: code for code in calendar.subdivisions} if calendar is not None else {}
        if calendar is not None:
            states |= {code: name for name, code in reversed(calendar.subdivisions_aliases.items())}
        self.fields["state"].widget.choices = [("", gettext("The whole country")), *states.items()]
        data["state"] = (
            data["state"] if data.get("state") in states else ""
        )  # It was another country's.
        return data

    def holidays_in(self, term: Term) -> dict[date, str]:
        """Named in the user's language, if the country's calendar has it."""
        if not (self.is_valid() and self.cleaned_data["country"]):
            return {}
        country, wanted = self.cleaned_data["country"], (translation.get_language() or "")[:2]
        known = holidays.country_holidays(country)
        language = next(
            (each for each in known.supported_languages if each[:2] == wanted),
            known.default_language,
        )
        years = range(term.first_date.year, term.last_date.year + 1)
        calendar = holidays.country_holidays(
            country, self.cleaned_data["state"] or None, years, language=language
        )
        return {
            day: name
            for day, name in sorted(calendar.items())
            if term.first_date <= day <= term.last_date
        }
