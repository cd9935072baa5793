"""Starting runs, watching them, and what can be done with each."""

from collections.abc import Callable
from functools import partial

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from allocation.forms import RunForm
from allocation.models import Run
from allocation.operations import runs
from allocation.permissions import may_run, require_run, visible_runs
from timetabling.forms.refusals import show_refusal
from timetabling.permissions import require
from timetabling.views.common import page_of
from timetabling.views.request import SignedInRequest


def run_list(request: SignedInRequest) -> HttpResponse:
    require(may_run(request.user))
    runs.give_up_on_abandoned_runs()
    form = RunForm(
        request.POST if request.method == "POST" else None, request.GET.dict(), request.user
    )
    if form.is_valid():
        chosen = form.cleaned_data
        try:
            return redirect(
                runs.start_run(request.user, chosen["term"], chosen["method"], **form.options())
            )
        except ValidationError as refusal:
            show_refusal(form, refusal)
    listed = (
        visible_runs(request.user).select_related("term", "sector", "department").defer("report")
    )
    return render(
        request, "allocation/runs.html", {"form": form, "page": page_of(request, listed, 20)}
    )


def run_for(request: SignedInRequest, pk: int) -> Run:
    require(may_run(request.user))
    runs.give_up_on_abandoned_runs()
    run = get_object_or_404(Run.objects.select_related("term", "created_by"), pk=pk)
    require_run(request.user, run)
    return run


def run_progress(request: SignedInRequest, pk: int) -> HttpResponse:
    run = run_for(request, pk)
    if not run.is_busy:
        return HttpResponseClientRefresh()
    return render(request, "allocation/progress.html", {"run": run})


ACTIONS: dict[str, Callable[..., None]] = {
    "publish": runs.request_publication,
    "roll-back": runs.request_rollback,
    "finish": runs.finish_early,
    "cancel": runs.cancel_run,
    "discard": runs.discard_run,
}


@require_POST
def act(request: SignedInRequest, pk: int, name: str) -> HttpResponse:
    run, action = run_for(request, pk), ACTIONS[name]
    if name in ("publish", "roll-back"):
        shown = "accept_conflicts" in request.POST and run.conflicts
        action = partial(action, accept_conflicts=shown)
    try:
        action(request.user, run)
    except ValidationError as refusal:
        messages.error(request, " ".join(refusal.messages))
    return redirect(run if run.pk else "runs")
