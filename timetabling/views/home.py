from typing import Any, NamedTuple

from django.contrib.auth.decorators import login_not_required
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from timetabling.models import ClassGroup, DateChange, Lesson, Teacher
from timetabling.permissions import requests_to_decide
from timetabling.queries.attention import Attention
from timetabling.queries.checklist import first_run_steps
from timetabling.queries.fit import objection_sentence
from timetabling.views.common import page_of
from timetabling.views.inbox import listed
from timetabling.views.request import SignedInRequest

_SHOWN_AT_HOME = 5


class Item(NamedTuple):
    label: str
    title: str
    detail: str
    url: str
    lesson: Lesson | None = None
    change: DateChange | None = None


def _concerns(attention: Attention) -> dict[str, tuple[str, QuerySet[Any]]]:
    return {
        "unplaced": (_("Lessons without a room"), attention.unplaced()),
        "dates": (_("Single dates without a room"), attention.roomless_dates()),
        "outgrown": (_("Classes that outgrew their rooms"), attention.outgrown()),
        "unsuited": (_("Lessons in rooms that no longer suit them"), attention.unsuited()),
        "untimed": (_("Lessons without a time"), attention.without_a_time()),
        "empty": (_("Classes without lessons"), attention.without_lessons()),
    }


def _fetching_names(rows: QuerySet[Any]) -> QuerySet[Any]:
    if rows.model is Lesson:
        lessons = rows.select_related("room", "department")
        order = ("department__name", "day", "start", "pk")
        return lessons.prefetch_related("attendance__group__subject").order_by(*order)
    if rows.model is ClassGroup:
        return rows.select_related("subject", "department").order_by("subject__code", "name")
    return rows.prefetch_related("lesson__attendance__group__subject")


def _item(row: Lesson | DateChange | ClassGroup, attention: Attention) -> Item:
    if isinstance(row, ClassGroup):
        return Item(str(row), row.subject.title, str(row.department), row.get_absolute_url())
    if isinstance(row, DateChange):
        lesson = row.lesson
        return Item(lesson.label, lesson.title, "", lesson.get_absolute_url(), lesson, row)
    detail = str(row.department)
    if row.room and row.pk in attention.misfits:
        detail = objection_sentence(attention.misfits[row.pk], row, row.room)
    return Item(row.label, row.title, detail, row.get_absolute_url(), row)


@login_not_required
def home(request: SignedInRequest) -> HttpResponse:
    if not request.user.is_authenticated:
        is_open = request.institution.is_public and Lesson.objects.exists()
        return redirect("search" if is_open else "sign-in")
    attention = Attention(request.user)
    concerns = [
        {
            "kind": kind,
            "title": title,
            "count": count,
            "items": [_item(row, attention) for row in _fetching_names(rows)[:_SHOWN_AT_HOME]],
        }
        for kind, (title, rows) in _concerns(attention).items()
        if (count := rows.count())
    ]
    steps = first_run_steps(request.institution) if request.user.is_central else []
    context = {
        "terms": attention.terms,
        "concerns": concerns,
        "requests": listed(requests_to_decide(request.user).filter(status="waiting")).order_by(
            "pk"
        )[:_SHOWN_AT_HOME],
        "teacher": Teacher.objects.filter(user=request.user).first(),
        "steps": steps if not all(step.is_done for step in steps) else [],
    }
    return render(request, "timetabling/home.html", context)


def concern(request: SignedInRequest, kind: str) -> HttpResponse:
    attention = Attention(request.user)
    if not (found := _concerns(attention).get(kind)):
        raise Http404
    title, rows = found
    page = page_of(request, _fetching_names(rows))
    items = [_item(row, attention) for row in page]
    context = {"kind": kind, "title": title, "page": page, "items": items}
    return render(request, "timetabling/concern.html", context)
