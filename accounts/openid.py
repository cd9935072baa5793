"""Signing in through the institution's OpenID Connect provider. It never gives anyone a role."""

import logging
from typing import Any, NoReturn

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialAccount
from django.conf import settings
from django.contrib import messages
from django.db import IntegrityError, transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from accounts.claims import Claims, folded
from accounts.models import User

logger = logging.getLogger(__name__)
_LONGEST_NAME = 150


def provider_name() -> str:
    """Empty if there is none."""
    providers: Any = settings.SOCIALACCOUNT_PROVIDERS["openid_connect"]["APPS"]
    return str(providers[0]["name"]) if providers else ""


def failure(request: HttpRequest, cause: BaseException | str) -> HttpResponse:
    """The log gets the cause, and the person a sentence."""
    deeper = getattr(cause, "__cause__", None)
    logger.warning("OpenID Connect failed: %r%s", cause, f", from {deeper!r}" if deeper else "")
    messages.error(
        request,
        _("Signing in through %(provider)s did not succeed.") % {"provider": provider_name()},
    )
    return redirect("sign-in")


class _Refused(Exception):
    """Its reason is for the log alone, since it tells which accounts there are."""


class Adapter(DefaultSocialAccountAdapter):  # type: ignore[misc]
    def is_open_for_signup(self, request: HttpRequest, sociallogin: Any) -> bool:
        return False  # Whoever is admitted has an account by the end of `pre_social_login`.

    def populate_user(self, request: HttpRequest, sociallogin: Any, data: Any) -> Any:
        """This is the last hook before allauth follows a link and overwrites its claims."""
        account = sociallogin.account
        claims = Claims.of(account.extra_data)
        if not claims.are_of_one_person:
            cause = "the ID token and the user information are of different people"
            raise ImmediateHttpResponse(failure(request, cause))
        _drop_unsound_links(claims, provider=account.provider, uid=account.uid)
        names = {"first_name": "given_name", "last_name": "family_name", "name": "name"}
        data = {field: claims.text(claim) for field, claim in names.items()}
        return super().populate_user(request, sociallogin, data)

    def pre_social_login(self, request: HttpRequest, sociallogin: Any) -> None:
        """The first time, a person is recognised by an address that the provider has verified."""
        claims = Claims.of(sociallogin.account.extra_data)
        try:
            if sociallogin.state.get("process") != "login":
                raise _Refused("only signing in is offered")
            if not sociallogin.is_existing:
                with transaction.atomic():
                    sociallogin.connect(request, self._recognised(sociallogin, claims))
            elif not sociallogin.user.is_active:
                raise _Refused("the account is not active")
            elif claims.deny(sociallogin.user.email):
                raise _Refused("the provider says that the address is not verified")
        except (_Refused, IntegrityError) as reason:  # The latter, of two first sign-ins at once.
            subject, address = sociallogin.account.uid, claims.text("email")
            logger.warning(
                "OpenID Connect refused %r with address %r: %s", subject, address, reason
            )
            messages.error(
                request, _("There is no account here for you. Ask central staff for one.")
            )
            raise ImmediateHttpResponse(redirect("sign-in")) from reason

    def _recognised(self, sociallogin: Any, claims: Claims) -> User:
        if not (address := claims.address):
            raise _Refused("the provider gave no usable address")
        if claims.is_verified is False:
            raise _Refused("the provider says that the address is not verified")
        if not (claims.is_verified or self.is_email_verified(sociallogin.provider, address)):
            raise _Refused("the address is not said to be verified, and OIDC_TRUST_EMAIL is off")
        if not (user := _holder_of(address)):
            return _newcomer(address, sociallogin.user)
        links = {"provider": sociallogin.account.provider, "user": user}
        _drop_unsound_links(claims, **links)
        if SocialAccount.objects.filter(**links).exists():
            raise _Refused("the account is linked to another identity")
        return user

    def on_authentication_error(
        self,
        request: HttpRequest,
        provider: Any,
        error: Any = None,
        exception: Any = None,
        extra_context: Any = None,
    ) -> NoReturn:
        if said := ": ".join(filter(None, map(request.GET.get, ("error", "error_description")))):
            cause = f"the provider answered {said}"
        elif "state_id" in (extra_context or {}):
            cause = "this browser began no such sign-in, or it has lapsed"
        else:
            cause = "the provider answered with no code"
        raise ImmediateHttpResponse(failure(request, exception or cause))


def _drop_unsound_links(claims: Claims, **lookup: Any) -> None:
    """Another issuer's subject is another person, and 0.1.0 linked unverified addresses."""
    for link in SocialAccount.objects.filter(**lookup).select_related("user"):
        earlier = Claims.of(link.extra_data)
        issuers = {each.text("iss").rstrip("/") for each in (earlier, claims)} - {""}
        if len(issuers) > 1 or earlier.deny(link.user.email):
            cause = "the issuer has changed" if len(issuers) > 1 else "its address was not verified"
            logger.warning("OpenID Connect unlinked %r from %r: %s", link.uid, link.user, cause)
            link.delete()


def _holder_of(address: str) -> User | None:
    """Locked, so that two identities cannot both be the first."""
    alike = User.objects.filter(email__iexact=address).select_for_update()
    holders = [user for user in alike if folded(user.email) == address]
    active = [user for user in holders if user.is_active]
    if len(active) > 1:
        raise _Refused("several accounts have the address")
    if holders and not active:
        raise _Refused("the account is not active")
    return active[0] if active else None


def _newcomer(address: str, named: User) -> User:
    if not settings.OIDC_ADMITS_NEWCOMERS:
        raise _Refused("no account has the address, and OIDC_ADMITS_NEWCOMERS is off")
    domains = {folded(domain).removeprefix("@") for domain in settings.OIDC_NEWCOMER_DOMAINS}
    if domains and address.rpartition("@")[2] not in domains:
        raise _Refused("the address is outside OIDC_NEWCOMER_DOMAINS")
    if User.objects.filter(username__iexact=(username := address[:_LONGEST_NAME])).exists():
        raise _Refused("the address is the username of an account with another address")
    names = {name: getattr(named, name)[:_LONGEST_NAME] for name in ("first_name", "last_name")}
    return User.objects.create_user(username, address, **names)
