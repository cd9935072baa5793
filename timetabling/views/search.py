from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from timetabling.models import Programme, Teacher
from timetabling.queries.rooms import listed_rooms
from timetabling.queries.search import classes_matching, every_word_in, with_lessons
from timetabling.queries.terms import current_terms
from timetabling.views.access import public
from timetabling.views.common import page_of
from timetabling.views.request import Request

_SHORTCUTS = 8


@public
def search(request: Request) -> HttpResponse:
    text = request.GET.get("q", "").strip()[:100]
    context: dict[str, object] = {"text": text}
    if text:
        terms, by_name = current_terms(timezone.localdate()), every_word_in(text, "name")
        groups = with_lessons(classes_matching(text).filter(term__in=terms))
        context |= {
            "page": page_of(request, groups, 25),
            "names_terms": len(terms) > 1,
            "shortcuts": [
                *listed_rooms().filter(every_word_in(text, "name", "building__name"))[:_SHORTCUTS],
                *Teacher.objects.filter(by_name)[:_SHORTCUTS],
                *Programme.objects.filter(by_name)[:_SHORTCUTS],
            ],
        }
    return render(request, "timetabling/search.html", context)
