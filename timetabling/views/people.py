"""Invitations and forgotten passwords."""

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from timetabling.forms.people import AddressForm, InvitationForm
from timetabling.forms.refusals import show_refusal
from timetabling.operations import people
from timetabling.permissions import require_central
from timetabling.views.request import Request, SignedInRequest


@never_cache
def invite(request: SignedInRequest) -> HttpResponse:
    require_central(request.user)
    form, link = InvitationForm(request.POST if request.method == "POST" else None), ""
    if form.is_valid():
        data, site = form.cleaned_data, request.build_absolute_uri("/")
        try:
            link = people.invite(
                request.user, data["email"], data["name"], form.roles.get(data["role"]), site
            )
            form = InvitationForm()
        except ValidationError as refusal:
            show_refusal(form, refusal)
    return render(request, "accounts/invite.html", {"form": form, "link": link})


@login_not_required
def forgot_password(request: Request) -> HttpResponse:
    form = AddressForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        people.send_password_link(form.cleaned_data["email"], request.build_absolute_uri("/"))
        messages.info(
            request, _("If that address has an account with a password, a link is on its way.")
        )
        return redirect("sign-in")
    return render(request, "accounts/forgot_password.html", {"form": form})
