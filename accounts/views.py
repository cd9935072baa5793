import re
from typing import Any

from allauth.socialaccount.providers.openid_connect import views as openid_views
from django.contrib.auth import views
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import PasswordChangeForm
from django.contrib.messages.views import SuccessMessageMixin
from django.forms import modelform_factory
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from accounts.models import ApiToken, User
from accounts.openid import failure, provider_name
from accounts.tokens import issue_token


class SignInView(views.LoginView):
    template_name = "accounts/sign_in.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(provider=provider_name(), **kwargs)


class ChangePasswordView(SuccessMessageMixin[PasswordChangeForm], views.PasswordChangeView):
    template_name = "accounts/change_password.html"
    success_message = _("Your password is changed.")
    success_url = reverse_lazy("home")


class ChoosePasswordView(SuccessMessageMixin[Any], views.PasswordResetConfirmView):
    """Where an invitation, or a link for a forgotten password, leads."""

    template_name = "accounts/choose_password.html"
    success_message = _("Your password is set. Sign in with it.")
    success_url = reverse_lazy("sign-in")


@login_not_required
@require_POST
def openid_sign_in(request: HttpRequest, provider_id: str) -> HttpResponse:
    return _through_the_provider(openid_views.login, request, provider_id)


@login_not_required
def openid_callback(request: HttpRequest, provider_id: str) -> HttpResponse:
    return _through_the_provider(openid_views.callback, request, provider_id)


def _through_the_provider(view: Any, request: HttpRequest, provider_id: str) -> HttpResponse:
    if not provider_name():
        raise Http404
    try:
        response: HttpResponse = view(request, provider_id)
    # Every failure of `requests` is an OSError. The rest come of an answer that lacks something.
    except (OSError, KeyError, ValueError) as error:
        return failure(request, error)
    return response


@never_cache
def tokens(request: HttpRequest) -> HttpResponse:
    assert isinstance(request.user, User)
    form_class, secret = modelform_factory(ApiToken, fields=["name"]), ""
    if re.fullmatch(r"[0-9]{1,18}", revoked := request.POST.get("revoke", "")):
        request.user.tokens.filter(pk=revoked).delete()
        return redirect("tokens")
    form = form_class(request.POST if request.method == "POST" else None)
    if form.is_valid():
        secret, form = issue_token(request.user, form.cleaned_data["name"]), form_class()
    return render(
        request,
        "accounts/tokens.html",
        {"form": form, "secret": secret, "tokens": request.user.tokens.all()},
    )
