"""The data page, and the steps of an import."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRefresh

from timetabling.exchange.tabular import Cell, Table
from timetabling.forms.imports import MappingForm
from timetabling.limits import LARGEST_FILE
from timetabling.models import Import, Term
from timetabling.operations import imports
from timetabling.permissions import require, require_secretary
from timetabling.views.common import download
from timetabling.views.request import SignedInRequest


def data_home(request: SignedInRequest) -> HttpResponse:
    require_secretary(request.user)
    if request.method == "POST":
        files = request.FILES.getlist("files")
        try:
            imports.check_upload([file.size or 0 for file in files])
            return redirect(
                imports.begin_import(
                    request.user, [(file.name or "", file.read()) for file in files]
                )
            )
        except ValidationError as refusal:
            messages.error(request, " ".join(refusal.messages))
    context = {
        "terms": Term.objects.defer("source")[:20],
        "imports": request.user.imports.only("user", "at", "status")[:5],
        "megabytes": LARGEST_FILE // 10**6,
    }
    return render(request, "data/home.html", context)


def _own_import(request: SignedInRequest, pk: int) -> Import:
    require_secretary(request.user)
    upload = get_object_or_404(Import, pk=pk)
    require(upload.user_id == request.user.pk)
    return upload


def import_detail(request: SignedInRequest, pk: int) -> HttpResponse:
    upload = _own_import(request, pk)
    if "confirm" in request.POST:
        imports.confirm_import(upload)
        return redirect(upload)
    form = MappingForm(request.POST if "check" in request.POST else None, upload)
    if form.is_valid():
        data = form.cleaned_data
        imports.check_import(
            upload, data["sheets"], data["answers"], adopts_rooms=data["adopts_rooms"]
        )
        return redirect(upload)
    is_editing = upload.status == Import.Status.PREVIEW and ("edit" in request.GET or form.is_bound)
    context = {
        "upload": upload,
        "form": form,
        "shows_mapping": upload.status == Import.Status.MAPPING or is_editing,
        "open": [
            each["text"]
            for each in upload.questions
            if each["key"] in upload.outcome.get("open", ())
        ],
        "term_names": Term.objects.values_list("name", flat=True),
    }
    return render(request, "data/import.html", context)


def import_progress(request: SignedInRequest, pk: int) -> HttpResponse:
    upload = _own_import(request, pk)
    return (
        render(request, "data/progress.html", {"upload": upload})
        if upload.is_busy
        else HttpResponseClientRefresh()
    )


def import_notes(request: SignedInRequest, pk: int, ending: str) -> HttpResponse:
    outcome = _own_import(request, pk).outcome
    rows: list[list[Cell]] = [
        [file, line, cause]
        for file, cause, lines in outcome.get("notes", ())
        for line in lines or [None]
    ]
    for key in ("guessed", "disagreements", "clashes", "not_adopted"):
        rows += [["", None, sentence] for sentence in outcome.get(key, ())]
    return download(
        f"import-{pk}", ending, [Table("notes", (_("File"), _("Line"), _("Note")), rows)]
    )
