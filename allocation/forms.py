from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from allocation.limits import LARGEST_SEED, LONGEST_RUN_SECONDS
from allocation.models import WEIGHT_NAMES, Weights
from allocation.solver.catalogue import DEFAULT_METHOD, METHODS
from timetabling.models import Term

METHOD_TITLES = {"hungarian": _("Incremental Hungarian")}


class RunForm(forms.ModelForm[Weights]):
    """The weights start as the institution's, and a change here is for this run alone."""

    term = forms.ModelChoiceField(Term.objects.all(), label=_("Term"), empty_label=None)
    method = forms.ChoiceField(
        label=_("Method"),
        choices=[(name, METHOD_TITLES[name]) for name in METHODS],
        initial=DEFAULT_METHOD,
    )
    seconds = forms.FloatField(
        label=_("Time limit in seconds"), required=False, min_value=1, max_value=LONGEST_RUN_SECONDS
    )
    seed = forms.IntegerField(
        label=_("Seed"), required=False, initial=0, min_value=0, max_value=LARGEST_SEED
    )

    class Meta:
        model = Weights
        fields = WEIGHT_NAMES

    def __init__(self, data: Any, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial, instance=Weights.current())
        for name in WEIGHT_NAMES:
            self.fields[name].required = False

    def weight_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in WEIGHT_NAMES]

    def weights(self) -> dict[str, float]:
        chosen = self.cleaned_data
        return {name: chosen[name] for name in WEIGHT_NAMES if chosen[name] is not None}
