from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from timetabling.models import Lesson, Teacher
from timetabling.permissions import requests_to_decide
from timetabling.queries.attention import Attention
from timetabling.queries.checklist import first_run_steps
from timetabling.queries.concerns import SLOW, Concern, concerns, slow_concerns
from timetabling.views.common import page_of
from timetabling.views.inbox import listed
from timetabling.views.request import SignedInRequest

_SHOWN_AT_HOME = 5
_MOST_CHECKED_AT_ONCE = 2000
"""Of lessons. With more, their clashes follow the page, so that it does not wait for them."""


def _listed(found: dict[str, Concern]) -> list[dict[str, Any]]:
    return [
        {
            "kind": kind,
            "title": each.title,
            "count": count,
            "items": each.in_words(list(each.rows[:_SHOWN_AT_HOME])),
        }
        for kind, each in found.items()
        if (count := each.count())
    ]


@login_not_required
def home(request: SignedInRequest) -> HttpResponse:
    if not request.user.is_authenticated:
        is_open = request.institution.is_public and Lesson.objects.exists()
        return redirect("search" if is_open else "sign-in")
    attention = Attention(request.user)
    is_large = sum(getattr(term, "wanted", 0) for term in attention.terms) > _MOST_CHECKED_AT_ONCE
    steps = first_run_steps(request.institution) if request.user.is_central else []
    context = {
        "terms": attention.terms,
        "concerns": _listed(concerns(attention) | ({} if is_large else slow_concerns(attention))),
        "has_clashes_to_fetch": is_large,
        "requests": listed(requests_to_decide(request.user).filter(status="waiting")).order_by(
            "pk"
        )[:_SHOWN_AT_HOME],
        "teacher": Teacher.objects.filter(user=request.user).first(),
        "steps": steps if not all(step.is_done for step in steps) else [],
    }
    return render(request, "timetabling/home.html", context)


def all_clashes(request: SignedInRequest) -> HttpResponse:
    page = "concerns.html" if request.htmx else "clashes.html"
    context = {"concerns": _listed(slow_concerns(Attention(request.user)))}
    return render(request, f"timetabling/{page}", context)


def concern(request: SignedInRequest, kind: str) -> HttpResponse:
    if not (
        found := (slow_concerns if kind in SLOW else concerns)(Attention(request.user)).get(kind)
    ):
        raise Http404
    page = page_of(request, found.rows)
    context = {
        "kind": kind,
        "title": found.title,
        "page": page,
        "items": found.in_words(list(page)),
    }
    return render(request, "timetabling/concern.html", context)
