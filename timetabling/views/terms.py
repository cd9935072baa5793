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
from timetabling.views.request import SignedInRequest


def next_term(request: SignedInRequest, pk: int) -> HttpResponse:
    require_central(request.user)
    source, form = (
        get_object_or_404(Term, pk=pk),
        NextTermForm(request.POST if request.method == "POST" else None),
    )
    if form.is_valid():
        try:
            term = copy_term(
                request.user, source, *(form.cleaned_data[name] for name in form.fields)
            )
        except ValidationError as refusal:
            show_refusal(form, refusal)
        else:
            messages.success(
                request,
                _("%(term)s has the classes of %(source)s.") % {"term": term, "source": source},
            )
            return redirect("term-holidays", term.pk)
    return render(request, "data/next_term.html", {"source": source, "form": form})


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
