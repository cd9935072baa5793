from typing import Any

from django import forms

from timetabling.models.base import PLAUSIBLE_DATE


class DateInput(forms.DateInput):
    """The browser's own picker, which shows the date in the user's format."""

    input_type = "date"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%Y-%m-%d")


class DateField(forms.DateField):
    widget = DateInput
    default_validators = [*PLAUSIBLE_DATE]
