"""Requests and notices."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest, PermissionDenied, ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.functional import SimpleLazyObject
from django.utils.translation import gettext as _

from accounts.models import User
from timetabling.forms.events import DecisionForm
from timetabling.forms.refusals import show_refusal
from timetabling.models import RoomRequest
from timetabling.operations import requests
from timetabling.permissions import requests_to_decide, require
from timetabling.queries.effects import consequences, from_json
from timetabling.views.common import page_of
from timetabling.views.request import SignedInRequest

_WAITING = RoomRequest.Status.WAITING


def listed(rows: QuerySet[RoomRequest]) -> QuerySet[RoomRequest]:
    return rows.select_related("asker", "classroom", "department").defer("effects", "plan")


def inbox_count(request: HttpRequest) -> dict[str, Any]:
    """A context processor. The count costs a query only on pages that show it."""
    user = getattr(request, "user", None)
    if not isinstance(user, User):
        return {}
    return {
        "unread_notices": SimpleLazyObject(user.notices.filter(is_read=False, is_listed=True).count)
    }


def inbox(request: SignedInRequest) -> HttpResponse:
    user = request.user
    page = page_of(request, user.notices.filter(is_listed=True), 20)
    notices = list(page)
    user.notices.filter(pk__in=[notice.pk for notice in notices]).update(is_read=True)
    context = {
        "to_decide": listed(requests_to_decide(user).filter(status=_WAITING)).order_by("pk")[:100],
        "mine": listed(user.requests.all())[:20],
        "page": page,
        "notices": notices,
    }
    return render(request, "timetabling/inbox.html", context)


def request_detail(request: SignedInRequest, pk: int) -> HttpResponse:
    user, asked = request.user, get_object_or_404(RoomRequest, pk=pk)
    decides = requests_to_decide(user).filter(pk=pk).exists()
    require(decides or asked.asker == user)
    form = DecisionForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        reason = form.cleaned_data["reason"]
        actions: dict[str, tuple[Callable[[], object], str]] = {
            "approve": (
                lambda: requests.approve_request(user, asked, reason),
                _("You approved this."),
            ),
            "decline": (
                lambda: requests.decline_request(user, asked, reason),
                _("You declined this."),
            ),
            "withdraw": (lambda: requests.withdraw_request(user, asked), _("You withdrew this.")),
        }
        if request.POST.get("action") not in actions:
            raise BadRequest
        act, sentence = actions[request.POST["action"]]
        try:
            act()
        except ValidationError as refusal:
            show_refusal(form, refusal)
        except PermissionDenied as refusal:
            form.add_error(None, str(refusal))
        else:
            messages.success(request, sentence)
            return redirect(asked)
        asked.refresh_from_db()
    context = {
        "asked": asked,
        "consequences": consequences(from_json(asked.effects)),
        "form": form,
        "decides": decides,
    }
    return render(request, "timetabling/request.html", context)
