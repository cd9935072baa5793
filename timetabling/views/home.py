from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from timetabling.models import Lesson, Teacher
from timetabling.permissions import requests_to_decide
from timetabling.queries.attention import Attention
from timetabling.queries.checklist import first_run_steps
from timetabling.queries.concerns import concerns
from timetabling.views.common import page_of
from timetabling.views.inbox import listed
from timetabling.views.request import SignedInRequest

_SHOWN_AT_HOME = 5


@login_not_required
def home(request: SignedInRequest) -> HttpResponse:
    if not request.user.is_authenticated:
        is_open = request.institution.is_public and Lesson.objects.exists()
        return redirect("search" if is_open else "sign-in")
    attention = Attention(request.user)
    listed_concerns = [
        {
            "kind": kind,
            "title": each.title,
            "count": count,
            "items": each.in_words(list(each.rows[:_SHOWN_AT_HOME])),
        }
        for kind, each in concerns(attention).items()
        if (count := each.count())
    ]
    steps = first_run_steps(request.institution) if request.user.is_central else []
    context = {
        "terms": attention.terms,
        "concerns": listed_concerns,
        "requests": listed(requests_to_decide(request.user).filter(status="waiting")).order_by(
            "pk"
        )[:_SHOWN_AT_HOME],
        "teacher": Teacher.objects.filter(user=request.user).first(),
        "steps": steps if not all(step.is_done for step in steps) else [],
    }
    return render(request, "timetabling/home.html", context)


def concern(request: SignedInRequest, kind: str) -> HttpResponse:
    if not (found := concerns(Attention(request.user)).get(kind)):
        raise Http404
    page = page_of(request, found.rows)
    context = {
        "kind": kind,
        "title": found.title,
        "page": page,
        "items": found.in_words(list(page)),
    }
    return render(request, "timetabling/concern.html", context)
