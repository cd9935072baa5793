from importlib import import_module
from typing import Any

from allauth.account.models import EmailAddress
from allauth.socialaccount.models import SocialApp, SocialToken
from axes.models import AccessFailureLog, AccessLog
from django import forms
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from accounts.models import ApiToken, Department, Role, Sector, User
from timetabling.admin.base import Inline, RecordedAdmin, SingleRowAdmin
from timetabling.models import DepartmentRule, Institution

admin.site.unregister(Group)  # Roles take the place of groups and permissions.
for module in ("allauth.account.admin", "allauth.socialaccount.admin", "axes.admin"):
    import_module(module)
# The provider is set in the environment. Of the rest, only lockouts and links are worth undoing.
admin.site.unregister([EmailAddress, SocialApp, SocialToken, AccessLog, AccessFailureLog])
admin.site.register(Institution, SingleRowAdmin)


class RoleInline(Inline):
    model = Role
    autocomplete_fields = ["sector", "department"]


@admin.register(User)
class UserAdmin(RecordedAdmin, auth_admin.UserAdmin[User]):
    inlines = [RoleInline]
    list_display = ["username", "first_name", "last_name", "email", "role_names", "is_active"]
    list_filter = ["roles__kind", "is_active"]
    filter_horizontal = ()
    readonly_fields = ["last_login"]
    fieldsets = [
        (None, {"fields": ["username", "password", "first_name", "last_name", "email"]}),
        (None, {"fields": ["is_active", "is_superuser", "last_login"]}),
    ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).prefetch_related("roles__sector", "roles__department")

    @admin.display(description=_("roles"))
    def role_names(self, user: User) -> str:
        return ", ".join(map(str, user.roles.all()))


class DepartmentInline(Inline):
    model = Department
    show_change_link = True
    can_delete = False
    readonly_fields = ["name"]

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False  # Its own page also asks for its default rule.


@admin.register(Sector)
class SectorAdmin(RecordedAdmin):
    search_fields = ["name__unaccent"]
    inlines = [DepartmentInline]


class RuleForm(forms.ModelForm[DepartmentRule]):
    def has_changed(self) -> bool:
        return not self.instance.pk or super().has_changed()  # What is shown is what is saved.


class RuleInline(admin.StackedInline[DepartmentRule, Department]):
    model = DepartmentRule
    form = RuleForm
    can_delete = False
    autocomplete_fields = ["home"]


@admin.register(Department)
class DepartmentAdmin(RecordedAdmin):
    list_display = ["name", "sector"]
    list_filter = ["sector"]
    search_fields = ["name__unaccent"]
    autocomplete_fields = ["sector"]
    inlines = [RuleInline]


@admin.register(ApiToken)
class ApiTokenAdmin(admin.ModelAdmin[ApiToken]):
    """Users make their own. Here any of them can be revoked."""

    list_display = ["name", "user", "created_at", "used_on"]
    list_select_related = ["user"]
    search_fields = ["name", "user__username"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
