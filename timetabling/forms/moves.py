from functools import cache
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from timetabling.forms.fields import DateField, Dropdown, NoteField, SinceField, TimeField, field_of
from timetabling.forms.times import OneTimeForm, ScopeForm
from timetabling.models import Classroom, Lesson
from timetabling.models.terms import weekday_choices
from timetabling.operations.moves import Move
from timetabling.queries.free_rooms import ranked_rooms
from timetabling.queries.overviews import describe

_MOST_TO_BORROW = 400
_MOST_MOVES = 6


def room_choices(rooms: list[Classroom]) -> list[tuple[int, str]]:
    return [(room.pk, f"{room} · {room.capacity} · {room.building}") for room in rooms]


class NewTimeForm(ScopeForm):
    day = forms.TypedChoiceField(
        label=_("New day"),
        required=False,
        coerce=int,
        empty_value=None,
        choices=lambda: [("", gettext("The same")), *weekday_choices()],
    )
    to_date = DateField(label=_("New date"), required=False)
    start = TimeField(label=_("New start"), required=False)
    end = TimeField(label=_("New end"), required=False)

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if not self.errors:
            is_single = data["scope"] == "one"
            data["new_time"] = {
                "day": None if is_single else data["day"],
                "to_date": data["to_date"] if is_single else None,
                "start": data["start"],
                "end": data["end"],
            }
            Move(0, **data["new_time"])  # Refuses half a time, or a backward one.
        return data


class MoveForm(NewTimeForm):
    room = forms.ModelChoiceField(
        Classroom.objects.all(), label=_("New room"), required=False, widget=Dropdown
    )
    around = forms.BooleanField(
        label=_("On dates when that room is taken, stay as before"), required=False
    )
    replaces = forms.BooleanField(
        label=_("Replace the changes that wait for later dates"), required=False
    )
    also = forms.RegexField(
        rf"^[0-9]{{1,18}}:[0-9]{{1,18}}(,[0-9]{{1,18}}:[0-9]{{1,18}}){{0,{_MOST_MOVES}}}$",
        required=False,
        widget=forms.HiddenInput,
    )
    """Other lessons that make way, as lesson:room."""
    note = NoteField(label=_("Note, if somebody must be asked"))

    def __init__(self, *args: Any, lesson: Lesson, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.lesson = lesson
        self.fields["room"].widget.choices = cache(self._rooms_offered)  # Only if it is shown.

    def has_later_changes(self) -> bool:
        return self.lesson.earlier_stretches.filter(until__gt=timezone.localdate()).exists()

    def _rooms_offered(self) -> list[Any]:
        pk = self.lesson.pk
        own, others = (ranked_rooms([pk], to_borrow=flag)[pk] for flag in (False, True))
        others = others[:_MOST_TO_BORROW]
        asked = str(self["room"].value() or "")
        listed = {str(room.pk) for room in own + others}
        # A room that does not suit may have been dropped on. Show it, and say why not.
        odd = (
            Classroom.objects.filter(pk=asked) if asked.isdecimal() and asked not in listed else []
        )
        return [
            ("", gettext("The same")),
            *room_choices([*odd, *own]),
            (gettext("With the owner's consent"), room_choices(others)),
        ]

    def moves(self) -> list[Move]:
        data = self.cleaned_data
        room = data["room"] and data["room"].pk
        pairs = (pair.split(":") for pair in data["also"].split(",") if pair)
        options = {
            "around_taken_dates": data["around"],
            "keeps_later_changes": not data["replaces"],
        }
        return [
            Move(self.lesson.pk, room, **options, **data["new_time"]),
            *(Move(int(lesson), int(to)) for lesson, to in pairs),
        ]


class PartnerField(forms.ModelChoiceField[Lesson]):
    """Lists the likely lessons, and takes any: the board can name one by dropping on it."""

    def __init__(self, **options: Any) -> None:
        super().__init__(Lesson.objects.named().active(), **options)

    def offer(self, likely: list[Lesson], chosen: Any) -> None:
        if str(chosen).isdecimal() and int(chosen) not in {lesson.pk for lesson in likely}:
            likely = [*Lesson.objects.named().filter(pk=chosen), *likely]
        self.widget.choices = [
            (
                each.pk,
                " · ".join(map(str, filter(None, [each.prevailing_room, each, each.department]))),
            )
            for each in describe(likely)
        ]


class SwapForm(ScopeForm):
    other = PartnerField(label=_("Swap rooms with"))
    note = NoteField(label=_("Note, if somebody must be asked"))

    def __init__(self, *args: Any, partners: list[Lesson], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field_of(self, "other", PartnerField).offer(partners, self["other"].value())


class JoinForm(forms.Form):
    other = PartnerField(label=_("The lesson that joins this one"))
    date = SinceField()

    def __init__(self, *args: Any, partners: list[Lesson], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field_of(self, "other", PartnerField).offer(partners, self["other"].value())


class MakeUpForm(OneTimeForm):
    room = forms.ModelChoiceField(Classroom.objects.all(), label=_("Room"), required=False)

    def __init__(self, *args: Any, rooms: list[Classroom], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["room"].widget.choices = [
            ("", gettext("The best that is free")),
            *room_choices(rooms),
        ]
