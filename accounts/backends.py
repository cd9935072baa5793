from typing import Any

from django.contrib.auth.backends import ModelBackend


class RoleBackend(ModelBackend):
    """Django's permissions follow from roles: central staff have all, and others none."""

    def has_perm(self, user_obj: Any, perm: str, obj: Any = None) -> bool:
        return getattr(user_obj, "is_central", False)

    def has_module_perms(self, user_obj: Any, app_label: str) -> bool:
        return getattr(user_obj, "is_central", False)
