from itertools import zip_longest
from typing import Any
from urllib.parse import quote

from django import forms
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from timetabling.dates import DAY_CODES
from timetabling.exchange.as_saved.headings import KINDS, TITLES, guess_fields
from timetabling.exchange.as_saved.mapping import CLEAN
from timetabling.forms.fields import DateField
from timetabling.limits import LONGEST_NAME, LONGEST_NOTE
from timetabling.models import Import

_KIND_TITLES = {
    "lessons": _("Lessons"),
    "rooms": _("Rooms"),
    "periods": _("Bell times"),
    "": _("Nothing: pass it over"),
}
_TERM_FIELDS = {"term": "term", "first_date": "first-date", "last_date": "last-date"}


class MappingForm(forms.Form):
    """Cleans to `sheets` and `answers`."""

    term = forms.CharField(
        label=_("Term"),
        required=False,
        max_length=LONGEST_NAME,
        widget=forms.TextInput({"list": "terms"}),
        help_text=_("A stored term's name, or a new one. Leave empty what the files say."),
    )
    first_date = DateField(label=_("First date"), required=False)
    last_date = DateField(label=_("Last date"), required=False)
    adopts_rooms = forms.BooleanField(
        label=_("Take the files' rooms as the current timetable"),
        required=False,
        help_text=_("Rows that break a rule are listed, and keep the room they had if they can."),
    )

    def __init__(self, data: Any, upload: Import) -> None:
        initial = {name: upload.answers.get(key) for name, key in _TERM_FIELDS.items()}
        super().__init__(data, initial=initial | {"adopts_rooms": upload.adopts_rooms})
        self.upload = upload
        self.asked = [each for each in upload.questions if each["key"] not in _TERM_FIELDS.values()]
        for question in self.asked:
            self.fields[f"answer-{question['key']}"] = _answer_field(
                question, upload.answers.get(question["key"])
            )
        titles = TITLES | dict(zip(DAY_CODES, WEEKDAYS.values(), strict=True))
        for number, sheet in enumerate(upload.sheets):
            kinds = (
                {CLEAN: gettext("Ensala's own form"), "": _KIND_TITLES[""]}
                if sheet.get("was_clean") or sheet["kind"] == CLEAN
                else _KIND_TITLES
            )
            self.fields[f"kind-{number}"] = forms.ChoiceField(
                label=gettext("It holds"),
                choices=list(kinds.items()),
                initial=sheet["kind"],
                required=False,
            )
            choices = [("", "–"), *((name, titles[name]) for name in KINDS.get(sheet["kind"], ()))]
            for column, heading in enumerate(sheet["headings"] if sheet["kind"] in KINDS else ()):
                self.fields[f"column-{number}-{column}"] = forms.ChoiceField(
                    choices=choices,
                    initial=sheet["fields"][column],
                    required=False,
                    widget=forms.Select({"aria-label": heading or str(column + 1)}),
                )

    def questions(self) -> list[forms.BoundField]:
        return [self[f"answer-{question['key']}"] for question in self.asked]

    def sheets(self) -> list[tuple[dict[str, Any], forms.BoundField, list[tuple[Any, ...]]]]:
        return [
            (
                sheet,
                self[f"kind-{number}"],
                [
                    (heading, sheet["samples"][column], self[name])
                    for column, heading in enumerate(sheet["headings"])
                    if (name := f"column-{number}-{column}") in self.fields
                    and (heading or sheet["samples"][column])
                ],
            )
            for number, sheet in enumerate(self.upload.sheets)
        ]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.errors:
            return data
        answers = {key: str(data[name] or "") for name, key in _TERM_FIELDS.items()}
        answers |= {each["key"]: data[f"answer-{each['key']}"] for each in self.asked}
        data["answers"] = {
            key: value for key, value in (self.upload.answers | answers).items() if value
        }
        data["sheets"] = [
            self._sheet(number, sheet) for number, sheet in enumerate(self.upload.sheets)
        ]
        return data

    def _sheet(self, number: int, sheet: dict[str, Any]) -> dict[str, Any]:
        kind, fields = self.cleaned_data[f"kind-{number}"], sheet["fields"]
        if kind in KINDS and kind != sheet["kind"]:
            rows = [list(row) for row in zip_longest(*sheet["samples"], fillvalue="")]
            fields = guess_fields(kind, sheet["headings"], rows)
        elif kind in KINDS:
            fields = [
                self.cleaned_data[f"column-{number}-{column}"] for column in range(len(fields))
            ]
            for column, field in enumerate(fields):
                if field and fields.index(field) < column:
                    message = gettext("The column “%(heading)s” already holds this.")
                    self.add_error(
                        f"column-{number}-{column}",
                        message % {"heading": sheet["headings"][fields.index(field)]},
                    )
        return sheet | {
            "kind": kind,
            "fields": fields,
            "was_clean": sheet.get("was_clean") or sheet["kind"] == CLEAN,
        }


def _answer_field(question: dict[str, Any], answer: str | None) -> forms.Field:
    common = {"label": question["text"], "required": False, "initial": answer}
    if question["choices"]:
        # A key may hold a teacher's name, which an id cannot.
        radios = forms.RadioSelect({"id": f"id_answer-{quote(question['key'])}"})
        return forms.ChoiceField(choices=list(question["choices"].items()), widget=radios, **common)
    widget = forms.Textarea({"rows": 2, "placeholder": question["example"]})
    return forms.CharField(max_length=LONGEST_NOTE, widget=widget, **common)
