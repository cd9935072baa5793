"""Signing in through the institution's OpenID Connect provider. It never gives anyone a role."""

import logging
from typing import Any, NoReturn

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from accounts.models import User

logger = logging.getLogger(__name__)


def provider_name() -> str:
    """Empty if there is none."""
    providers: Any = settings.SOCIALACCOUNT_PROVIDERS["openid_connect"]["APPS"]
    return str(providers[0]["name"]) if providers else ""


def _refuse(request: HttpRequest, sentence: str) -> NoReturn:
    messages.error(request, sentence)
    raise ImmediateHttpResponse(redirect("sign-in"))


class Adapter(DefaultSocialAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest, sociallogin: Any) -> bool:
        return False  # Whoever is admitted has an account by the end of `pre_social_login`.

    def pre_social_login(self, request: HttpRequest, sociallogin: Any) -> None:
        """The first time, a person is recognised by an address that the provider has verified."""
        user = sociallogin.user if sociallogin.is_existing else self._recognised(sociallogin)
        if not (user and user.is_active) or sociallogin.state.get("process") != "login":
            _refuse(request, _("There is no account here for you. Ask central staff for one."))
        if not sociallogin.is_existing:
            sociallogin.connect(request, user)

    def _recognised(self, sociallogin: Any) -> User | None:
        address = next(
            (each.email.lower() for each in sociallogin.email_addresses if each.verified), ""
        )
        found = list(User.objects.filter(email__iexact=address)) if address else []
        if found:
            return found[0] if len(found) == 1 else None
        if (
            not (address and settings.OIDC_ADMITS_NEWCOMERS)
            or User.objects.filter(username=address[:150]).exists()
        ):
            return None
        names = {
            name: getattr(sociallogin.user, name)[:150] for name in ("first_name", "last_name")
        }
        return User.objects.create_user(address[:150], address, **names)

    def on_authentication_error(
        self,
        request: HttpRequest,
        provider: Any,
        error: Any = None,
        exception: Any = None,
        extra_context: Any = None,
    ) -> NoReturn:
        logger.warning("OpenID Connect failed: %s %s", error, exception or "")
        _refuse(
            request,
            _("Signing in through %(provider)s did not succeed.") % {"provider": provider_name()},
        )
