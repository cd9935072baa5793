from functools import cache
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from timetabling.forms.fields import (
    BuildingField,
    Checklist,
    DateField,
    NoteField,
    TimeField,
    field_of,
)
from timetabling.forms.moves import room_choices
from timetabling.forms.times import OneTimeForm, RepeatingForm, span_on
from timetabling.limits import LONGEST_NAME
from timetabling.models import Classroom, Event
from timetabling.queries.rooms import listed_rooms

_OTHER_TIMES = range(2, 5)


class DetailsForm(forms.Form):
    title = forms.CharField(
        label=_("Title"), max_length=LONGEST_NAME, help_text=_("Everyone can see this.")
    )
    note = NoteField(
        label=_("Private note"),
        help_text=_("Only its organiser and the people who manage its rooms can see this."),
    )


def _rooms_offered(bookable: set[int]) -> list[tuple[int, str]]:
    choices = room_choices(list(listed_rooms().select_related(None).select_related("building")))
    on_request = gettext("on request")
    return [
        (pk, label if pk in bookable else f"{label} ({on_request})")
        for pk, label in sorted(choices, key=lambda choice: choice[0] not in bookable)
    ]


class BookingsForm(RepeatingForm):
    rooms = forms.ModelMultipleChoiceField(
        Classroom.objects.all(), label=_("Rooms"), required=False, widget=Checklist
    )
    building = BuildingField(label=_("Or a whole building"))

    def __init__(self, *args: Any, bookable: set[int], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["rooms"].widget.choices = cache(lambda: _rooms_offered(bookable))  # If shown.
        for number in _OTHER_TIMES:
            self.fields[f"date{number}"] = DateField(label=_("Date"), required=False)
            self.fields[f"start{number}"] = TimeField(label=_("Start"), required=False)
            self.fields[f"end{number}"] = TimeField(label=_("End"), required=False)

    def other_times(self) -> list[list[forms.BoundField]]:
        return [
            [self[f"{name}{number}"] for name in ("date", "start", "end")]
            for number in _OTHER_TIMES
        ]

    def has_other_times(self) -> bool:
        return any(row[0].value() for row in self.other_times())

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if self.errors:
            return data
        for number in _OTHER_TIMES:
            if day := data[f"date{number}"]:
                start, end = (data[f"{name}{number}"] or data[name] for name in ("start", "end"))
                data["times"].append(span_on(day, start, end))
        whole = data["building"].rooms.all() if data["building"] else []
        data["rooms"] = list(dict.fromkeys([*data["rooms"], *whole]))
        if not data["rooms"]:
            self.add_error("rooms", gettext("Choose at least one room."))
        return data


class EventForm(BookingsForm, DetailsForm):
    kind = forms.ChoiceField(
        label=_("Kind"), choices=Event.Kind.choices, initial=Event.Kind.EVENT, required=False
    )

    def __init__(self, *args: Any, may_close: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not may_close:
            field_of(self, "kind", forms.ChoiceField).widget = forms.HiddenInput()


class FreeingForm(forms.Form):
    """For a job that may free the places of what an event displaced."""

    leaves = forms.BooleanField(
        label=_("Leave what it displaced as it is now"),
        required=False,
        help_text=_("Otherwise whatever can return is put back."),
    )

    def __init__(self, *args: Any, has_displaced: bool = False, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not has_displaced:
            del self.fields["leaves"]

    @property
    def puts_back(self) -> bool:
        return not self.cleaned_data.get("leaves", True)


class BookingForm(FreeingForm, OneTimeForm):
    end_date = DateField(label=_("Ends on"), required=False, help_text=_("Only if on a later day."))
    room = forms.ModelChoiceField(listed_rooms(), label=_("Room"), empty_label=None)


class DecisionForm(forms.Form):
    reason = NoteField(label=_("Reason"), help_text=_("The asker reads this. Declining needs one."))
