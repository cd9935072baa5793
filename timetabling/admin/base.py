"""Makes the admin use the same door as everything else: locks, history, and sentences."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, cast
from weakref import WeakKeyDictionary

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.utils import unquote
from django.core.exceptions import ValidationError
from django.db import router
from django.db.models import Model, ProtectedError, QuerySet, RestrictedError
from django.db.models.deletion import Collector
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from accounts.models import User
from timetabling.forms.refusals import show_refusal
from timetabling.models import Change, Event, Reservation
from timetabling.operations import editing
from timetabling.operations.recording import Recording, operation
from timetabling.queries.displaced import returns
from timetabling.queries.effects import consequences
from timetabling.queries.snapshots import fingerprint
from timetabling.views.history import history
from timetabling.views.request import SignedInRequest

_MOST_LISTED = 20


@dataclass
class _Attempt:
    recording: Recording | None = None
    refusal: ValidationError | None = None


_attempts: WeakKeyDictionary[HttpRequest, _Attempt] = WeakKeyDictionary()


def _recording(request: HttpRequest, verb: Change.Verb) -> Recording:
    assert isinstance(request.user, User)
    return Recording(request.user, verb)


class RecordedAdmin(admin.ModelAdmin[Any]):
    list_per_page = 50
    show_facets = admin.ShowFacets.NEVER
    show_full_result_count = False

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """When saving is refused, the form is shown again with the refusal among its errors."""
        attempt = _attempts[request] = _Attempt()
        try:
            return operation(super().changeform_view)(request, *args, **kwargs)
        except ValidationError as refusal:
            attempt.refusal = refusal
            return super().changeform_view(request, *args, **kwargs)

    def get_form(
        self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any
    ) -> type[forms.ModelForm[Any]]:
        form = super().get_form(request, obj, change=change, **kwargs)
        if not (refusal := _attempts.get(request, _Attempt()).refusal):
            return form

        def clean(bound: forms.ModelForm[Any]) -> None:
            form.clean(bound)
            show_refusal(bound, refusal)

        return type(form.__name__, (form,), {"clean": clean})

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if row := context["original"]:
            was_told = isinstance(_attempts[request].refusal, editing.Outdated)
            seen = "" if was_told else request.POST.get("_seen")
            context["seen"] = seen or fingerprint(type(row), row.pk)
        return super().render_change_form(request, context, *args, **kwargs)

    def save_model(self, request: HttpRequest, obj: Model, form: Any, change: bool) -> None:
        recording = _recording(request, Change.Verb.EDIT if change else Change.Verb.ADD)
        _attempts[request].recording = recording
        if change:
            editing.check_unchanged(recording, obj, request.POST.get("_seen", ""))
        editing.save_row(recording, obj)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        recording = _attempts[request].recording
        assert recording
        troubled = len(self.follow_through(recording, form, formsets))
        recording.finish()
        _offer_to_put_back(request, recording)
        if troubled:
            message = ngettext(
                "%(count)d lesson has no room on a new date. The home page lists it.",
                "%(count)d lessons have no room on a new date. The home page lists them.",
                troubled,
            )
            messages.warning(request, message % {"count": troubled})

    def follow_through(self, recording: Recording, form: Any, formsets: Any) -> set[int]:
        return editing.follow_through(recording, form.instance)

    def history_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        """Ours has the values before and after, and the changes made outside the admin."""
        if not (row := self.get_object(request, unquote(object_id))):
            raise Http404
        holder = (row.lesson or row.event) if isinstance(row, Reservation) else row
        return history(cast(SignedInRequest, request), type(holder or row), (holder or row).pk)

    def delete_model(self, request: HttpRequest, obj: Model) -> None:
        self.delete_queryset(request, self.get_queryset(request).filter(pk=obj.pk))

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> None:
        recording = _recording(request, Change.Verb.DELETE)
        editing.delete_rows(recording, queryset)
        recording.finish()
        _offer_to_put_back(request, recording)
        if queryset.model is Event:  # No page is left on which to offer it.
            returned = consequences([each for each in recording.effects if each.after])
            for each in returned[:_MOST_LISTED]:
                messages.info(request, str(each))

    def delete_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return _or_say_why(super().delete_view, request, *args, **kwargs)

    def changelist_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.method != "POST":
            return super().changelist_view(request, *args, **kwargs)
        return _or_say_why(super().changelist_view, request, *args, **kwargs)

    def get_deleted_objects(
        self, objs: Any, request: HttpRequest
    ) -> tuple[list[str], dict[str, int], set[str], list[str]]:
        """Counts, where Django would list every one of a term's 170,000 reservations."""
        collector = Collector(router.db_for_write(self.model))
        try:
            collector.collect(objs)
        except ProtectedError as error:
            return [], {}, set(), _described(error.protected_objects)
        except RestrictedError as error:
            return [], {}, set(), _described(error.restricted_objects)
        counts = Counter({model: len(rows) for model, rows in collector.data.items()})
        for rows in collector.fast_deletes:
            counts[rows.model] += rows.count()
        summary = {
            str(model._meta.verbose_name_plural): count
            for model, count in counts.items()
            if count and not model._meta.auto_created
        }
        return [str(row) for row in objs[:_MOST_LISTED]], summary, set(), []


def _offer_to_put_back(request: HttpRequest, recording: Recording) -> None:
    shrunk = {each.event for each in recording.effects if each.event and each.before}
    for event in Event.objects.filter(pk__in=shrunk):
        if returns(event, recording.now):
            url, text = reverse("event-put-back", args=[event.pk]), _("Put back what it displaced")
            messages.warning(request, format_html('{}: <a href="{}">{}</a>', event, url, text))


def _or_say_why(view: Any, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
    try:
        response: HttpResponse = operation(view)(request, *args, **kwargs)
    except ValidationError as refusal:
        messages.error(request, " ".join(refusal.messages))
        return redirect(request.get_full_path())
    return response


def _described(rows: Iterable[Model]) -> list[str]:
    return [
        _("A booking that has already begun: %(booking)s") % {"booking": row}
        if isinstance(row, Reservation) and row.start_time < timezone.now()
        else f"{row._meta.verbose_name}: {row}"
        for row in list(rows)[:_MOST_LISTED]
    ]


class SingleRowAdmin(RecordedAdmin):
    """For settings: there is one row, so the list leads straight to it."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def changelist_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        name = f"admin:{self.opts.app_label}_{self.opts.model_name}_change"
        return redirect(name, self.model.current().pk)


class Inline(admin.TabularInline[Any, Any]):
    extra = 0


def link_to_list(model: type[Model], text: object, /, **filters: int | str) -> str:
    url = reverse(
        f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist", query=filters
    )
    return format_html('<a href="{}">{}</a>', url, text)
