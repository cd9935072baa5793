from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from accounts.models import Department, Role, Sector
from timetabling.forms.fields import field_of


class AddressForm(forms.Form):
    email = forms.EmailField(label=_("E-mail address"), max_length=150)


class InvitationForm(AddressForm):
    name = forms.CharField(label=_("Name"), max_length=150, required=False)
    role = forms.ChoiceField(label=_("Role"), required=False)

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.roles = {
            "central": Role(kind=Role.Kind.CENTRAL),
            **{
                f"sector-{each.pk}": Role(kind=Role.Kind.SECTOR, sector=each)
                for each in Sector.objects.all()
            },
            **{
                f"department-{each.pk}": Role(kind=Role.Kind.DEPARTMENT, department=each)
                for each in Department.objects.all()
            },
        }
        field_of(self, "role", forms.ChoiceField).choices = [
            ("", gettext("None: may look and ask")),
            *((key, str(role)) for key, role in self.roles.items()),
        ]
