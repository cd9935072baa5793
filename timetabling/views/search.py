from django.db.models import Prefetch
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from timetabling.models import Lesson
from timetabling.queries.rooms import listed_rooms
from timetabling.queries.search import classes_matching, every_word_in
from timetabling.queries.terms import current_terms
from timetabling.views.common import page_of
from timetabling.views.request import Request


def search(request: Request) -> HttpResponse:
    text = request.GET.get("q", "").strip()[:100]
    context: dict[str, object] = {"text": text}
    if text:
        terms = current_terms(timezone.localdate())
        lessons = Lesson.objects.active().select_related("room__building").order_by("day", "start")
        groups = (
            classes_matching(text)
            .filter(term__in=terms)
            .select_related("subject", "term")
            .prefetch_related("teachers", Prefetch("lessons", lessons))
            .order_by("term__first_date", "subject__code", "name")
        )
        context |= {
            "page": page_of(request, groups, 25),
            "rooms": listed_rooms().filter(every_word_in(text, "name", "building__name"))[:12],
            "names_terms": len(terms) > 1,
        }
    return render(request, "timetabling/search.html", context)
