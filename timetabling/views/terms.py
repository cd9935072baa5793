"""The next term, and its public holidays."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from timetabling.forms.refusals import show_refusal
from timetabling.forms.terms import NextTermForm, RegionForm
from timetabling.models import Term
from timetabling.operations.terms import add_holidays, copy_term
from timetabling.permissions import require_central
from timetabling.queries.term_copies import plan_copy
from timetabling.views.request import SignedInRequest


def next_term(request: SignedInRequest, pk: int) -> HttpResponse:
    require_central(request.user)
    source, form = (
        get_object_or_404(Term, pk=pk),
        NextTermForm(request.POST if request.method == "POST" else None),
    )
    plan = None
    if form.is_valid():
        data = form.cleaned_data
        wanted, inside = (
            (data["name"], data["first_date"], data["last_date"]),
            not data["lets_outside"],
        )
        try:
            plan = plan_copy(source, *wanted, keeps_inside=inside)
            if request.POST.get("shown") == plan.digest and "confirm" in request.POST:
                term = copy_term(request.user, source, *wanted, keeps_inside=inside)
                sentence = _("%(term)s has the classes of %(source)s.")
                messages.success(request, sentence % {"term": term, "source": source})
                return redirect("term-holidays", term.pk)
        except ValidationError as refusal:
            show_refusal(form, refusal)
        else:
            if "confirm" in request.POST:
                messages.warning(request, _("This is no longer what you were shown. Look again."))
    return render(request, "data/next_term.html", {"source": source, "form": form, "plan": plan})


def public_holidays(request: SignedInRequest, pk: int) -> HttpResponse:
    require_central(request.user)
    term = get_object_or_404(Term, pk=pk)
    country, _dash, state = request.institution.region.partition("-")
    form = RegionForm(request.GET or {"country": country, "state": state})
    offered = form.holidays_in(term)
    if chosen := {
        day: name for day, name in offered.items() if str(day) in request.POST.getlist("dates")
    }:
        add_holidays(request.user, term, chosen, "{country}-{state}".format(**form.cleaned_data))
        messages.success(
            request,
            _("Holidays added to %(term)s: %(count)d.") % {"term": term, "count": len(chosen)},
        )
        return redirect("data")
    known = set(term.holidays.values_list("date", flat=True))
    rows = [(day, name, day in known) for day, name in offered.items()]
    return render(request, "data/holidays.html", {"term": term, "form": form, "rows": rows})
