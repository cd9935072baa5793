from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from timetabling.forms.fields import field_of
from timetabling.models import Classroom


class MergeForm(forms.Form):
    kept = forms.ModelChoiceField(
        Classroom.objects.none(),
        label=_("The one to keep"),
        widget=forms.RadioSelect,
        help_text=_("It keeps its name and its details, and gains all that the other has."),
    )
    drops_past = forms.BooleanField(
        label=_("Where both were booked at once in the past, drop the other's booking"),
        required=False,
        help_text=_("The history keeps what it was."),
    )

    def __init__(self, *args: Any, pair: QuerySet[Any], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field_of(self, "kept", forms.ModelChoiceField).queryset = pair
        if pair.model is not Classroom:
            del self.fields["drops_past"]
