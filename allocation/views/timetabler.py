"""Starting the timetabler, looking into its draft, and accepting one proposal of a repair."""

from typing import Any

from django.core.exceptions import ValidationError
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation import reasons, time_summaries
from allocation.forms import TimetableForm
from allocation.models import Run, Sitting
from allocation.operations.runs import start_run
from allocation.operations.sittings import moves_of
from allocation.queries.sittings import count_losing_rooms, listed, sittings_by_kind
from allocation.solver.times.rules import HC, POLICIES
from timetabling.forms.refusals import show_refusal
from timetabling.operations.recording import Recording
from timetabling.operations.requests import move_or_ask
from timetabling.permissions import may_ask_about, require, require_central
from timetabling.queries.overviews import describe
from timetabling.queries.scope import Dates
from timetabling.views.common import page_of
from timetabling.views.heat import HeatMap
from timetabling.views.jobs.base import Job
from timetabling.views.request import SignedInRequest


def start(request: SignedInRequest) -> HttpResponse:
    require_central(request.user)
    form = TimetableForm(
        request.POST if request.method == "POST" else None, initial=request.GET.dict()
    )
    if form.is_valid():
        try:
            return redirect(start_run(request.user, **form.cleaned_data))
        except ValidationError as refusal:
            show_refusal(form, refusal)
    always = [(rule, time_summaries.RULE_TITLES[rule]) for rule in HC if rule not in POLICIES]
    return render(request, "allocation/timetabler.html", {"form": form, "always": always})


def draft_context(request: SignedInRequest, run: Run) -> dict[str, Any]:
    titles = {
        "unplaced": _("Without a room"),
        "retimed": _("Change time"),
        "moves": _("Change room"),
        "all": _("All"),
    }
    counts = {kind: rows.count() for kind, rows in sittings_by_kind(run).items()}
    kind, text = request.GET.get("show", ""), request.GET.get("q", "").strip()[:100]
    if kind not in titles:
        kind = next((each for each in titles if counts[each]), "all")
    page = page_of(request, sittings_by_kind(run, text)[kind])
    before, after = run.report["heat"]
    busiest = max(value for day in before + after for value in day)
    return {
        "counts": counts | {"loses": count_losing_rooms(run)},
        "tabs": [(each, title, counts[each]) for each, title in titles.items()],
        "kind": kind,
        "text": text,
        "page": page,
        "rows": [(row, row.reason and reasons.sentence(row.reason, row.facts)) for row in page],
        "maps": [(_("Before"), HeatMap(before, busiest)), (_("After"), HeatMap(after, busiest))],
        "spare": time_summaries.spare_buildings(run.report),
        "buildings": sorted(
            run.report["buildings"], key=lambda each: (not each["lessons"], -each["cost"])
        ),
    }


class AcceptProposal(Job):
    title = gettext_lazy("Accept a proposal")

    def prepare(self, **arguments: Any) -> None:
        self.sittings = list(
            listed(Sitting.objects.filter(**arguments, run__status=Run.Status.DRAFT))
        )
        if not self.sittings:
            raise Http404
        describe(each.lesson for each in self.sittings)
        require(any(may_ask_about(self.user, each.lesson) for each in self.sittings))
        self.subject = min(self.sittings, key=lambda each: bool(each.lesson.prevailing_room)).lesson

    def perform(self, form: Any) -> Recording:
        return move_or_ask(
            self.user, moves_of(self.sittings), Dates(self.sittings[0].run.from_date)
        )
