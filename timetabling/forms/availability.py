"""What classes and teachers ask of the timetabler."""

from typing import Any

from django import forms
from django.utils.dates import WEEKDAYS, WEEKDAYS_ABBR
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from timetabling import dates
from timetabling.limits import MOST_WEEKLY_PERIODS
from timetabling.models import ClassGroup, Period, Term

_USUAL_HOURS = [(60 * hour, 60 * hour + 60) for hour in range(7, 23)]


class AvailabilityForm(forms.Form):
    """A grid of the term's periods, or of hours if it has none. Cleans to `unavailable`."""

    cells = forms.MultipleChoiceField(required=False)

    def __init__(self, *args: Any, term: Term | None, stored: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.periods = list(Period.objects.filter(term=term))
        self.stored = dates.parse_spans(stored)
        self.times = (
            sorted({(dates.minutes(p.start), dates.end_minutes(p.end)) for p in self.periods})
            or _USUAL_HOURS
        )
        self.days = sorted(
            {0, 1, 2, 3, 4, *(d for p in self.periods for d in dates.parse_days(p.days))}
        )
        self.spans = {
            f"{day}-{start}-{end}": (day, start, end)
            for day in self.days
            for start, end in self.times
        }
        self.initial["cells"] = [
            key
            for key, span in self.spans.items()
            if any(_overlap(span, each) for each in self.stored)
        ]
        cells = self.fields["cells"]
        assert isinstance(cells, forms.MultipleChoiceField)
        cells.choices = [(key, key) for key in self.spans]

    def headings(self) -> list[str]:
        return [str(WEEKDAYS_ABBR[day]) for day in self.days]

    def grid(self) -> list[tuple[str, list[tuple[str, str, bool]]]]:
        ticked = set(self["cells"].value() or ())
        return [
            (
                text := dates.span_text(start, end),
                [
                    (key := f"{day}-{start}-{end}", f"{WEEKDAYS[day]} {text}", key in ticked)
                    for day in self.days
                ],
            )
            for start, end in self.times
        ]

    def clean(self) -> dict[str, Any]:
        """A day that was not touched keeps its spans, which may be finer than the grid."""
        data, spans = self.cleaned_data, []
        for day in range(7):
            now, before = (
                {k for k in keys if self.spans[k][0] == day}
                for keys in (data.get("cells", ()), self.initial["cells"])
            )
            if now == before:
                spans += [span for span in self.stored if span[0] == day]
            elif len(now) == len(self.times):
                spans.append((day, 0, dates.MINUTES_PER_DAY))
            else:
                spans += _joined(sorted(self.spans[key] for key in now))
        data["unavailable"] = dates.format_spans(spans)
        return data


def _overlap(one: dates.Span, other: dates.Span) -> bool:
    return one[0] == other[0] and one[1] < other[2] and other[1] < one[2]


def _joined(spans: list[dates.Span]) -> list[dates.Span]:
    joined: list[dates.Span] = []
    for day, start, end in spans:
        if joined and joined[-1][2] >= start:
            start, end = joined[-1][1], max(end, joined.pop()[2])
        joined.append((day, start, end))
    return joined


WISHES = ("shift", "least_daily", "most_daily", "least_days", "has_fixed_times", "is_elective")


class WishesForm(AvailabilityForm):
    weekly_periods = forms.IntegerField(
        label=_("Weekly periods that still need a time"),
        required=False,
        min_value=1,
        max_value=MOST_WEEKLY_PERIODS,
    )

    def __init__(self, *args: Any, group: ClassGroup, **kwargs: Any) -> None:
        super().__init__(*args, term=group.term, stored=group.unavailable, **kwargs)
        self.fields |= forms.fields_for_model(ClassGroup, WISHES)
        shifts = [p.shift or dates.usual_shift(dates.minutes(p.start)) for p in self.periods] + [
            group.shift
        ]
        self.fields["shift"] = forms.ChoiceField(
            label=_("Shift"),
            required=False,
            choices=[
                ("", gettext("Any")),
                *((name, dates.shift_title(name)) for name in dict.fromkeys(shifts) if name),
            ],
        )
        untimed = group.lessons.filter(day=None, is_withdrawn=False).order_by("pk").first()
        self.initial.update({name: getattr(group, name) for name in WISHES})
        self.initial["weekly_periods"] = untimed and untimed.weekly_periods

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if (data.get("least_daily") or 0) > (data.get("most_daily") or MOST_WEEKLY_PERIODS):
            self.add_error("most_daily", gettext("The most cannot be less than the fewest."))
        return data
