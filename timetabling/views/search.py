from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from timetabling.models import ClassGroup, Programme, Teacher
from timetabling.queries.rooms import listed_rooms
from timetabling.queries.search import classes_matching, every_word_in, in_order, listed
from timetabling.queries.terms import current_terms
from timetabling.views.access import public
from timetabling.views.common import page_of
from timetabling.views.lists import rows_of
from timetabling.views.request import Request

_SHORTCUTS = 8


@public
def search(request: Request) -> HttpResponse:
    text = request.GET.get("q", "").strip()[:100]
    context: dict[str, object] = {"text": text}
    if text:
        terms, by_name = current_terms(timezone.localdate()), every_word_in(text, "name")
        # The ids are searched for once, and serve both the count and the page.
        found = in_order(classes_matching(text).filter(term__in=terms))
        page = page_of(request, list(found.values_list("pk", flat=True)), 25)
        page.object_list = listed(ClassGroup.objects.filter(pk__among=page.object_list))
        rooms = listed_rooms().filter(every_word_in(text, "name", "building__name"))
        context |= {
            "page": page,
            "rows": rows_of(page),
            "names_terms": len(terms) > 1,
            "shortcuts": [
                *rooms.select_related(None).only("name")[:_SHORTCUTS],
                *Teacher.objects.filter(by_name)[:_SHORTCUTS],
                *Programme.objects.filter(by_name)[:_SHORTCUTS],
            ],
        }
    return render(request, "timetabling/search.html", context)
