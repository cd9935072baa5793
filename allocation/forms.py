from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounts.models import Department, Sector, User
from allocation.limits import LARGEST_SEED, LONGEST_RUN_SECONDS, MOST_ITERATIONS
from allocation.models import WEIGHT_NAMES, Weights
from allocation.solver.catalogue import DEFAULT_METHOD, MEASURES, METHODS, ORDERS, TIME_METHODS
from allocation.solver.times.rules import POLICIES
from allocation.summaries import GOAL_TITLES, METHOD_TITLES
from allocation.time_summaries import RULE_TITLES
from timetabling.forms.fields import DateField, field_of
from timetabling.models import Term

_PLACES = [f"measure{place}" for place in range(1, len(MEASURES) + 1)]


class RunForm(forms.ModelForm[Weights]):
    """The weights start as the institution's, and a change here is for this run alone."""

    term = forms.ModelChoiceField(Term.objects.all(), label=_("Term"), empty_label=None)
    unit = forms.ChoiceField(label=_("Lessons of"), required=False)
    method = forms.ChoiceField(
        label=_("Method"),
        choices=[(name, METHOD_TITLES[name]) for name in METHODS],
        initial=DEFAULT_METHOD,
    )
    preset = forms.ChoiceField(
        label=_("Order of measures"),
        required=False,
        choices=[
            ("quality", _("Hours, preference, extra rooms, spare seats")),
            ("feasibility", _("Hours, student-hours, utilisation, preference")),
            ("own", _("My own order")),
        ],
    )
    keeps_rooms = forms.BooleanField(
        label=_("Move as few lessons as possible"),
        required=False,
        help_text=_("For a term that is already published."),
    )
    from_date = DateField(label=_("From"), required=False, help_text=_("Empty means from now."))
    seconds = forms.FloatField(
        label=_("Time limit in seconds"), required=False, min_value=1, max_value=LONGEST_RUN_SECONDS
    )
    seed = forms.IntegerField(
        label=_("Seed"), required=False, initial=0, min_value=0, max_value=LARGEST_SEED
    )
    iterations = forms.IntegerField(
        label=_("Moves of local search"),
        required=False,
        min_value=1,
        max_value=MOST_ITERATIONS,
        help_text=_("With no time limit, the same moves and seed give the same result."),
    )

    class Meta:
        model = Weights
        fields = WEIGHT_NAMES

    def __init__(self, data: Any, initial: dict[str, Any], user: User) -> None:
        super().__init__(data, initial=initial, instance=Weights.current())
        for name in WEIGHT_NAMES:
            self.fields[name].required = False
        measures = [("", "–"), *((name, GOAL_TITLES[name]) for name in MEASURES)]
        for place, name in enumerate(_PLACES, 1):
            self.fields[name] = forms.ChoiceField(
                label=f"{place}.", choices=measures, required=False
            )
        sectors = (
            Sector.objects.all()
            if user.is_central
            else Sector.objects.filter(pk__in=user.reach.sectors)
        )
        field_of(self, "unit", forms.ChoiceField).choices = [
            *([("", gettext("The whole institution"))] if user.is_central else []),
            (gettext("Sectors"), [(f"sector:{each.pk}", each.name) for each in sectors]),
            (
                gettext("Departments"),
                [
                    (f"department:{each.pk}", each.name)
                    for each in Department.objects.filter(sector__in=sectors)
                ],
            ),
        ]

    def weight_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in WEIGHT_NAMES]

    def measure_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in _PLACES]

    def options(self) -> dict[str, Any]:
        """For `start_run`."""
        chosen = self.cleaned_data
        kind, _colon, unit = chosen["unit"].partition(":")
        order = ORDERS.get(chosen["preset"]) or filter(None, map(chosen.get, _PLACES))
        return {
            **{
                name: chosen[name] for name in ("seconds", "iterations", "keeps_rooms", "from_date")
            },
            **({f"{kind}_id": int(unit)} if unit else {}),
            "seed": chosen["seed"] or 0,
            "order": list(order) if chosen["method"] == "exact" else [],
            "weights": {name: chosen[name] for name in WEIGHT_NAMES if chosen[name] is not None},
        }


class TimetableForm(forms.Form):
    term = forms.ModelChoiceField(Term.objects.all(), label=_("Term"), empty_label=None)
    method = forms.ChoiceField(
        label=_("What to do"),
        choices=[(name, METHOD_TITLES[name]) for name in TIME_METHODS],
        initial="timetable",
        widget=forms.RadioSelect,
    )
    only_untimed = forms.BooleanField(
        label=_("Only for lessons that have no time"),
        required=False,
        help_text=_("Otherwise every class may get new times, unless its times are fixed."),
    )
    relaxed = forms.MultipleChoiceField(
        label=_("Switch these rules off"),
        required=False,
        choices=lambda: [(str(rule), f"{rule}: {RULE_TITLES[rule]}") for rule in POLICIES],
        widget=forms.CheckboxSelectMultiple,
    )
    from_date = RunForm.base_fields["from_date"]
    seconds = RunForm.base_fields["seconds"]
