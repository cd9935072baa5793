from ipaddress import ip_address
from typing import Any

from django.conf import settings
from django.contrib.auth.backends import ModelBackend
from django.http import HttpRequest


class RoleBackend(ModelBackend):
    """Django's permissions follow from roles: central staff have all, and others none."""

    def has_perm(self, user_obj: Any, perm: str, obj: Any = None) -> bool:
        return getattr(user_obj, "is_central", False)

    def has_module_perms(self, user_obj: Any, app_label: str) -> bool:
        return getattr(user_obj, "is_central", False)


def client_address(request: HttpRequest) -> str | None:
    """Behind our proxy it is the last that was added. Earlier ones are the client's own claim."""
    forwarded = request.headers.get("X-Forwarded-For", "") if settings.IS_BEHIND_TLS_PROXY else ""
    try:
        return str(
            ip_address(forwarded.rpartition(",")[2].strip() or request.META.get("REMOTE_ADDR", ""))
        )
    except ValueError:
        return None
