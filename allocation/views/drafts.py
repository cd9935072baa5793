"""Looking into a draft: its lessons, departments and demand, comparing it, and editing it."""

from typing import Any

import numpy as np
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from allocation import reasons, summaries
from allocation.models import Run
from allocation.operations.draft_editing import edit_draft
from allocation.permissions import visible_runs
from allocation.queries.drafts import difference_counts, placements_of_kind
from allocation.queries.parts import further_parts, rooms_left
from allocation.queries.results import published_run, result_rows
from allocation.queries.workbench import Workbench
from allocation.solver.arrays import UNPLACED
from allocation.solver.catalogue import TIME_METHODS
from allocation.time_summaries import shortfall
from allocation.views.runs import run_for
from allocation.views.timetabler import draft_context
from timetabling.exchange.results import result_table
from timetabling.exchange.tabular import Table
from timetabling.models import Lesson
from timetabling.overviews import when_text
from timetabling.queries.overviews import describe
from timetabling.queries.scope import Dates
from timetabling.views.common import download, ids_in, page_of
from timetabling.views.heat import HeatMap
from timetabling.views.request import SignedInRequest


def run_detail(request: SignedInRequest, pk: int) -> HttpResponse:
    run = run_for(request, pk)
    context: dict[str, Any] = {
        "run": run,
        "method": summaries.METHOD_TITLES.get(run.method, run.method),
    }
    if run.measures and not run.is_busy:
        context |= (draft_context if run.chooses_times else _lessons)(request, run) | {
            "current": published_run(run.term),
            "findings": summaries.findings(run.report),
            "warning": summaries.CUT_SHORT if run.is_cut_short else shortfall(run.report),
        }
        parts = further_parts(run, [row.lesson_id for row in context["page"]])
        context["rows"] = [(*row, parts.get(row[0].lesson_id)) for row in context["rows"]]
        left = rooms_left(run)
        describe((row.lesson for row in context["page"]), Dates(run.from_date).since())
        for row in context["page"]:
            row.rooms_left = left.get(row.lesson_id, "")
    return render(request, "allocation/run.html", context)


def _lessons(request: SignedInRequest, run: Run) -> dict[str, Any]:
    counts = difference_counts(run)
    titles = {
        "unplaced": _("Without a room"),
        "gains": _("Get a room"),
        "moves": _("Change room"),
        "loses": _("Lose their room"),
        "stays": _("As published"),
    }
    kind, text = request.GET.get("show", ""), request.GET.get("q", "").strip()[:100]
    if kind not in titles:
        kind = next((each for each in titles if counts[each]), "unplaced")
    page = page_of(request, placements_of_kind(run, kind, text))
    return {
        "counts": counts,
        "tabs": [(each, title, counts[each]) for each, title in titles.items()],
        "kind": kind,
        "text": text,
        "page": page,
        "rows": [
            (row, (row.reason or not row.room) and reasons.sentence(row.reason, row.facts))
            for row in page
        ],
    }


def run_result(request: SignedInRequest, pk: int, ending: str) -> HttpResponse:
    run = run_for(request, pk)
    return download(f"run-{pk}", ending, [result_table(result_rows(run.term, run))])


def run_report(request: SignedInRequest, pk: int) -> HttpResponse:
    run = run_for(request, pk)

    def title(kind: dict[str, Any]) -> str:
        if "above" in kind:
            return _("More than %(seats)d seats") % {"seats": kind["above"]}
        return str(kind.get("feature") or _("All rooms"))

    maps = [
        (title(kind), kind["supply"], HeatMap(kind["wanted"], kind["supply"], kind["unplaced"]))
        for kind in run.report.get("demand", ())
    ]
    departments = sorted(
        run.report.get("departments", ()), key=lambda each: each["placed"] / each["lessons"]
    )
    return render(
        request, "allocation/report.html", {"run": run, "maps": maps, "departments": departments}
    )


def run_departments(request: SignedInRequest, pk: int, ending: str) -> HttpResponse:
    header = ("name", "lessons", "placed", "lesson_hours", "distance", "seat_utilisation")
    rows = [
        [each[column] for column in header]
        for each in run_for(request, pk).report.get("departments", ())
    ]
    return download(f"run-{pk}-departments", ending, [Table("departments", header, rows)])


def run_comparison(request: SignedInRequest, pk: int) -> HttpResponse:
    """Both sides are scored afresh on this run's lessons and weights, so the figures compare."""
    if (run := run_for(request, pk)).chooses_times:
        return redirect(run)
    others = (
        visible_runs(request.user)
        .filter(term=run.term)
        .exclude(pk=pk)
        .exclude(measures={})
        .exclude(method__in=TIME_METHODS)
        .defer("report")
    )
    other, bench = others.filter(pk__in=ids_in(request, "with")).first(), Workbench(run)
    sides = [bench.drafted(run), bench.drafted(other) if other else bench.published()]
    # A lesson in parts is listed once, by the first that differs.
    differing = np.flatnonzero(sides[0] != sides[1]).tolist()
    firsts = {bench.source.lesson_ids[index]: index for index in reversed(differing)}
    page = page_of(request, sorted(firsts.values()))
    lessons = Lesson.objects.named().in_bulk([bench.source.lesson_ids[index] for index in page])
    describe(lessons.values())
    rooms = bench.problem.inputs.rooms
    context = {
        "run": run,
        "other": other,
        "others": others[:30],
        "sides": [bench.measures(side) for side in sides],
        "page": page,
        "rows": [
            (
                lessons[bench.source.lesson_ids[index]],
                [side[index] != UNPLACED and rooms[side[index]] for side in sides],
                bench.problem.is_further_part[index] and when_text(*bench.source.time_of(index)),
            )
            for index in page
        ],
    }
    return render(request, "allocation/comparison.html", context)


def draft_lesson(request: SignedInRequest, pk: int, lesson_id: int) -> HttpResponse:
    run = run_for(request, pk)
    lesson = get_object_or_404(Lesson.objects.named(), pk=lesson_id, placements__run=run)
    if request.method == "POST" and "room" in request.POST:
        try:
            changed = edit_draft(request.user, run, lesson.pk, request.POST["room"])
        except ValidationError as refusal:
            messages.error(request, " ".join(refusal.messages))
        else:
            outcomes = "; ".join(
                f"{label}: {room or _('no room')}" for label, room in changed.items()
            )
            messages.success(
                request, _("The draft is changed. %(outcomes)s.") % {"outcomes": outcomes}
            )
            return redirect(run)
    describe([lesson])
    bench = Workbench(run)
    if (index := bench.index_of.get(lesson.pk)) is None:
        raise Http404
    options = [
        (option, [bench.problem.lessons[each].label for each in option.occupants])
        for option in bench.options(bench.drafted(run), index)[:60]
    ]
    context = {
        "run": run,
        "lesson": lesson,
        "options": options,
        "placement": run.placements.get(lesson=lesson),
    }
    return render(request, "allocation/draft_lesson.html", context)
