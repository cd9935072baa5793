from collections.abc import Iterable
from datetime import time
from typing import Any, TypeVar

from django import forms
from django.core.validators import MaxLengthValidator
from django.db.models import Model
from django.forms.utils import flatatt
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from timetabling.limits import LONGEST_NAME, LONGEST_NOTE
from timetabling.models import Building
from timetabling.models.base import PLAUSIBLE_DATE

Kind = TypeVar("Kind", bound=forms.Field)


class DateInput(forms.DateInput):
    """The browser's own picker, which shows the date in the user's format."""

    input_type = "date"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%Y-%m-%d")


class DateField(forms.DateField):
    widget = DateInput
    default_validators = [*PLAUSIBLE_DATE]


class TimeInput(forms.TimeInput):
    input_type = "time"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%H:%M")


class TimeField(forms.TimeField):
    widget = TimeInput

    def to_python(self, value: Any) -> time | None:
        clock = super().to_python(value)
        return clock and clock.replace(second=0, microsecond=0)


class NoteField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        widget = forms.Textarea({"rows": 2})
        super().__init__(required=False, max_length=LONGEST_NOTE, widget=widget, **options)


class NamesField(forms.CharField):
    """Several names, with semicolons between them."""

    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, max_length=LONGEST_NOTE, **options)

    def clean(self, value: Any) -> list[str]:
        names = [name.strip() for name in super().clean(value).split(";") if name.strip()]
        for name in names:
            MaxLengthValidator(LONGEST_NAME)(name)
        return names


class Checklist(forms.CheckboxSelectMultiple):
    """Scrolls, and gains a search box when it is long. Django's own takes 0.2 ms an option."""

    def render(
        self, name: str, value: Any, attrs: dict[str, Any] | None = None, renderer: Any = None
    ) -> SafeString:
        chosen = set(self.format_value(value))
        options = [(str(key) in chosen, key, label) for key, label in self.choices]
        boxes = format_html_join(
            "",
            '<label><input type="checkbox" name="{}" value="{}"{}>{}</label>',
            (
                (name, key, " checked" if is_chosen else "", label)
                for is_chosen, key, label in sorted(options, key=lambda option: not option[0])
            ),
        )
        return format_html('<div class="checklist" data-search="{}">{}</div>', _("Search"), boxes)


class Dropdown(forms.Select):
    """For hundreds of options, which Django's own would put through a template one by one."""

    def render(
        self, name: str, value: Any, attrs: dict[str, Any] | None = None, renderer: Any = None
    ) -> SafeString:
        chosen = self.format_value(value) or [""]

        def option(key: Any, label: Any) -> SafeString:
            if isinstance(label, list):
                return format_html('<optgroup label="{}">{}</optgroup>', key, options(label))
            selected = " selected" if str(key) in chosen else ""
            return format_html('<option value="{}"{}>{}</option>', str(key), selected, label)

        def options(choices: Iterable[Any]) -> SafeString:
            return format_html_join("", "{}", ((option(*each),) for each in choices))

        attributes = flatatt(self.build_attrs(self.attrs, attrs) | {"name": name})
        return format_html("<select{}>{}</select>", attributes, options(self.choices))


class BuildingField(forms.ModelChoiceField[Building]):
    widget = Dropdown

    def __init__(self, **options: Any) -> None:
        super().__init__(Building.objects.only("name"), required=False, **options)


class RowsField(forms.MultipleChoiceField):
    """A checklist of rows that may be of different models."""

    widget = Checklist

    def __init__(self, rows: Iterable[Model] = (), **options: Any) -> None:
        super().__init__(required=False, **options)
        self.offer(rows)

    def offer(self, rows: Iterable[Model], ticked: Iterable[Model] = ()) -> None:
        self._rows = {self.key(row): row for row in rows}
        self.initial = [self.key(row) for row in ticked]
        self.choices = [(key, str(row)) for key, row in self._rows.items()]

    @staticmethod
    def key(row: Model) -> str:
        return f"{row._meta.model_name}-{row.pk}"

    def clean(self, value: Any) -> list[Any]:
        return [self._rows[key] for key in super().clean(value)]


def field_of(form: forms.BaseForm, name: str, kind: type[Kind]) -> Kind:
    field = form.fields[name]
    assert isinstance(field, kind)
    return field


class SinceField(DateField):
    def __init__(self) -> None:
        help_text = gettext_lazy("Empty means from now. It applies to whole weeks.")
        super().__init__(label=gettext_lazy("From"), required=False, help_text=help_text)
