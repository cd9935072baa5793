from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounts.models import Department, Sector, User
from timetabling.forms.fields import BuildingField, Dropdown
from timetabling.limits import MOST_PEOPLE
from timetabling.models import Classroom, Feature
from timetabling.queries.rooms import open_to, rooms_with
from timetabling.queries.search import every_word_in


class RoomFilter(forms.Form):
    q = forms.CharField(label=_("Room"), required=False, max_length=100, widget=forms.SearchInput)
    building = BuildingField(label=_("Building"), empty_label=_("Any"))
    owner = forms.ChoiceField(label=_("Owner"), required=False, widget=Dropdown)
    feature = forms.ModelChoiceField(
        Feature.objects.all(), label=_("Feature"), required=False, empty_label=_("Any")
    )
    seats = forms.IntegerField(
        label=_("Seats, at least"), required=False, min_value=0, max_value=MOST_PEOPLE
    )

    def __init__(self, data: dict[str, Any], user: Any) -> None:
        self.reach = user.reach if isinstance(user, User) else None
        has_units = bool(self.reach and self.reach.teaching_departments | self.reach.sectors)
        super().__init__({"owner": "mine" if has_units and not user.is_central else "", **data})
        owner = self.fields["owner"]
        assert isinstance(owner, forms.ChoiceField)
        owner.choices = [
            ("", gettext("Anyone")),
            *([("mine", gettext("Rooms that I can use"))] if has_units else []),
            (gettext("Sectors"), [(f"s{each.pk}", each.name) for each in Sector.objects.all()]),
            (
                gettext("Departments"),
                [(f"d{each.pk}", each.name) for each in Department.objects.all()],
            ),
        ]

    def rooms(self) -> QuerySet[Classroom]:
        """Filters that are at fault are shown as errors, and otherwise passed over."""
        self.is_valid()
        chosen = self.cleaned_data
        features = filter(None, [chosen.get("feature")])
        rooms = rooms_with(chosen.get("seats"), chosen.get("building"), features)
        rooms = rooms.filter(every_word_in(chosen.get("q", ""), "name", "building__name"))
        return rooms.filter(self._owned_by(chosen.get("owner", "")))

    def _owned_by(self, owner: str) -> Q:
        if owner == "mine" and self.reach:
            sectors = self.reach.sectors | self.reach.parent_sectors
            return open_to(sectors, self.reach.teaching_departments)
        if owner.startswith("s"):
            return Q(sector=owner[1:]) | Q(department__sector=owner[1:])
        return Q(department=owner[1:]) if owner else Q()
