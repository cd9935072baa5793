from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from timetabling.forms.fields import BuildingField, Checklist
from timetabling.forms.moves import NewTimeForm
from timetabling.forms.times import RepeatingForm
from timetabling.limits import MOST_PEOPLE
from timetabling.models import Classroom, Feature
from timetabling.queries.rooms import rooms_with


class NeedsForm(forms.Form):
    seats = forms.IntegerField(
        label=_("Seats, at least"), required=False, min_value=0, max_value=MOST_PEOPLE
    )
    building = BuildingField(label=_("Building"), empty_label=_("Any"))
    features = forms.ModelMultipleChoiceField(
        Feature.objects.all(), label=_("Features"), required=False, widget=Checklist
    )

    def rooms(self) -> QuerySet[Classroom]:
        data = self.cleaned_data
        return rooms_with(data["seats"], data["building"], data["features"])


class FindForLessonForm(NewTimeForm, NeedsForm):
    pass


class FindForEventForm(RepeatingForm, NeedsForm):
    pass
