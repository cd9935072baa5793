"""A job is a form that shows its consequences, is confirmed, and ends in a sentence."""

from typing import TYPE_CHECKING, Any
from uuid import UUID, uuid4

from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest, PermissionDenied, ValidationError
from django.db.models import Model
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.views import View

from accounts.models import User
from timetabling.forms.refusals import show_refusal
from timetabling.operations.editing import Outdated
from timetabling.operations.recording import Recording, operation
from timetabling.operations.rehearsal import Outlook, once, outlook_of, rehearse
from timetabling.queries.snapshots import fingerprint
from timetabling.views.request import SignedInRequest

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

_SENTENCES_SHOWN = 3


class _NotAsShown(Exception):
    pass


class Job(View):
    request: SignedInRequest
    title: "StrOrPromise"
    form_class: type[forms.BaseForm] = forms.Form
    fields_template = "parts/fields.html"
    subject: Any = None
    """The row that the job is about, if there is one yet."""
    replaces_whole_row = False
    """If so, it is refused when somebody else has edited the subject meanwhile."""
    is_checked_at_once = False
    """Its form has only options, so it opens on its consequences."""

    def prepare(self, **arguments: Any) -> None:
        """Fetch the subject, and raise PermissionDenied if the user has no business here."""

    def form_options(self) -> dict[str, Any]:
        return {}

    def initial(self) -> dict[str, Any]:
        return {}

    def perform(self, form: Any) -> Recording:
        raise NotImplementedError

    def destination(self, recording: Recording | None) -> str:
        return str(self.subject.get_absolute_url()) if self.subject else "/"

    @property
    def user(self) -> User:
        return self.request.user

    @property
    def seen(self) -> str:
        return self.request.POST.get("seen", "")

    def get(self, request: SignedInRequest, **arguments: Any) -> HttpResponse:
        """With `check` in the address, a link leads straight to the consequences."""
        self.prepare(**arguments)
        if "check" in request.GET or self.is_checked_at_once or self.form_class is forms.Form:
            return self._check(request.GET)
        asked = {
            name: values if name == "rooms" else values[-1] for name, values in request.GET.lists()
        }
        return self._page(self.form_class(initial=self.initial() | asked, **self.form_options()))

    def post(self, request: SignedInRequest, **arguments: Any) -> HttpResponse:
        self.prepare(**arguments)
        if "confirm" not in request.POST:
            return self._check(request.POST)
        try:
            token = UUID(request.POST.get("token", ""))
        except ValueError as error:
            raise BadRequest from error
        try:
            return redirect(operation(self._confirm)(token))
        except _NotAsShown:
            messages.warning(request, _("This is no longer what you were shown. Look again."))
            return self._check(request.POST)
        except (ValidationError, PermissionDenied) as refusal:
            return self._refused(self._form(request.POST), refusal)

    def _form(self, data: QueryDict) -> forms.BaseForm:
        form = self.form_class(data, **self.form_options())
        form.full_clean()
        return form

    def _confirm(self, token: UUID) -> str:
        with once(token) as submission:
            if submission.led_to:
                messages.info(self.request, _("That was already done."))
                return submission.led_to
            if not (form := self._form(self.request.POST)).is_valid():
                raise _NotAsShown
            recording = self.perform(form)
            outlook = outlook_of(recording)
            if outlook.digest != self.request.POST.get("shown"):
                raise _NotAsShown
            submission.led_to = self.destination(recording)
        messages.success(self.request, _outcome(outlook, recording))
        return submission.led_to

    def _check(self, data: QueryDict) -> HttpResponse:
        if not (form := self._form(data)).is_valid():
            return self._page(form)
        try:
            return self._page(form, rehearse(lambda: self.perform(form)))
        except (ValidationError, PermissionDenied) as refusal:
            return self._refused(form, refusal)

    def _refused(self, form: forms.BaseForm, refusal: Exception) -> HttpResponse:
        show_refusal(
            form, refusal if isinstance(refusal, ValidationError) else ValidationError(str(refusal))
        )
        return self._page(form, was_outdated=isinstance(refusal, Outdated))

    def _page(
        self, form: forms.BaseForm, outlook: Outlook | None = None, *, was_outdated: bool = False
    ) -> HttpResponse:
        seen = "" if was_outdated else self.seen
        if self.replaces_whole_row and isinstance(self.subject, Model) and not seen:
            seen = fingerprint(type(self.subject), self.subject.pk)
        context = {
            "job": self,
            "form": form,
            "outlook": outlook,
            "token": uuid4(),
            "seen": seen,
            "back": self.destination(None),
        }
        return render(self.request, "jobs/job.html", context)


def _outcome(outlook: Outlook, recording: Recording) -> str:
    sentences = [str(each) for each in outlook.consequences[:_SENTENCES_SHOWN]]
    if len(outlook.consequences) > _SENTENCES_SHOWN:
        sentences.append(_("The history has the rest."))
    if outlook.edits and not (sentences or outlook.requests):
        kept = [each for each in outlook.edits if each.url]  # A merge also deletes one.
        sentences.append(_("%(name)s is saved.") % {"name": (kept or outlook.edits)[-1].label})
    for addressee in dict.fromkeys(addressee for _request, addressee, _effects in outlook.requests):
        sentences.append(_("%(unit)s has been asked, and you will be told.") % {"unit": addressee})
    text = " ".join(sentences) or _("Done.")
    if not recording.change:
        return text
    return format_html(
        '{} <a href="{}">{}</a>', text, recording.change.get_absolute_url(), _("Details and undo")
    )
