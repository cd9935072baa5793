from collections.abc import Callable
from functools import partial

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from allocation import reasons
from allocation.forms import RunForm
from allocation.models import Run
from allocation.operations import runs
from allocation.queries.drafts import difference_counts, placements_of_kind
from allocation.queries.results import published_run, result_rows
from timetabling.exchange.results import result_csv
from timetabling.forms.refusals import show_refusal
from timetabling.permissions import require_central
from timetabling.views.common import download, page_of
from timetabling.views.request import SignedInRequest


def run_list(request: SignedInRequest) -> HttpResponse:
    require_central(request.user)
    runs.give_up_on_abandoned_runs()
    form = RunForm(request.POST if request.method == "POST" else None, request.GET.dict())
    if form.is_valid():
        chosen = form.cleaned_data
        try:
            run = runs.start_run(
                request.user,
                chosen["term"],
                chosen["method"],
                seconds=chosen["seconds"],
                seed=chosen["seed"] or 0,
                weights=form.weights(),
            )
        except ValidationError as refusal:
            show_refusal(form, refusal)
        else:
            return redirect(run)
    page = page_of(request, Run.objects.select_related("term", "created_by"), 20)
    return render(request, "allocation/runs.html", {"form": form, "page": page})


def _run(request: SignedInRequest, pk: int) -> Run:
    require_central(request.user)
    runs.give_up_on_abandoned_runs()
    return get_object_or_404(
        Run.objects.select_related("term", "created_by", "published_by"), pk=pk
    )


def run_detail(request: SignedInRequest, pk: int) -> HttpResponse:
    run = _run(request, pk)
    context: dict[str, object] = {"run": run}
    if run.measures and not run.is_busy:
        counts = difference_counts(run)
        titles = {
            "unplaced": _("Without a room"),
            "gains": _("Get a room"),
            "moves": _("Change room"),
            "loses": _("Lose their room"),
            "stays": _("As published"),
        }
        kind = request.GET.get("show", "")
        if kind not in titles:
            kind = next((each for each in titles if counts[each]), "unplaced")
        page = page_of(request, placements_of_kind(run, kind))
        context |= {
            "counts": counts,
            "tabs": [(each, title, counts[each]) for each, title in titles.items()],
            "kind": kind,
            "page": page,
            "rows": [
                (row, not row.room and reasons.sentence(row.reason, row.facts)) for row in page
            ],
            "current": published_run(run.term),
        }
    return render(request, "allocation/run.html", context)


def run_progress(request: SignedInRequest, pk: int) -> HttpResponse:
    run = _run(request, pk)
    if not run.is_busy:
        return HttpResponseClientRefresh()
    return render(request, "allocation/progress.html", {"run": run})


def run_result(request: SignedInRequest, pk: int) -> HttpResponse:
    run = _run(request, pk)
    return download(f"run-{pk}.csv", result_csv(result_rows(run.term, run)))


def _act(request: SignedInRequest, pk: int, action: Callable[..., None]) -> HttpResponse:
    run = _run(request, pk)
    try:
        action(request.user, run)
    except ValidationError as refusal:
        messages.error(request, " ".join(refusal.messages))
    return redirect(run if run.pk else "runs")


@require_POST
def publish_run(request: SignedInRequest, pk: int) -> HttpResponse:
    accept = "accept_conflicts" in request.POST
    return _act(request, pk, partial(runs.request_publication, accept_conflicts=accept))


@require_POST
def cancel_run(request: SignedInRequest, pk: int) -> HttpResponse:
    return _act(request, pk, runs.cancel_run)


@require_POST
def discard_run(request: SignedInRequest, pk: int) -> HttpResponse:
    return _act(request, pk, runs.discard_run)
