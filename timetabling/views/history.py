from django.db.models import Model
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from timetabling.models import Change, Event
from timetabling.operations.undo import can_undo
from timetabling.permissions import has_a_say_in, require, require_secretary
from timetabling.queries.history import Narrator, history_of, visible_entries
from timetabling.views.common import page_of
from timetabling.views.request import SignedInRequest


def history(
    request: SignedInRequest, model: type[Model] | None = None, pk: int | None = None
) -> HttpResponse:
    row = get_object_or_404(model, pk=pk) if model else None
    user = request.user
    require(user.is_secretary or (isinstance(row, Event) and has_a_say_in(user, row)))
    page = page_of(request, history_of(user, row), 20)
    entries = {change: getattr(change, "shown", []) for change in page}
    narrator = Narrator(entry for shown in entries.values() for entry in shown)
    changes = [(change, list(map(narrator.account, shown))) for change, shown in entries.items()]
    return render(
        request, "timetabling/history.html", {"row": row, "page": page, "changes": changes}
    )


def change_detail(request: SignedInRequest, pk: int) -> HttpResponse:
    change = get_object_or_404(Change, pk=pk)
    if change.actor != request.user:
        require_secretary(request.user)
    page = page_of(request, visible_entries(request.user).filter(change=change))
    narrator = Narrator(page)
    context = {
        "change": change,
        "page": page,
        "accounts": list(map(narrator.account, page)),
        "can_undo": request.user.is_secretary and can_undo(request.user, change),
    }
    return render(request, "timetabling/change.html", context)
