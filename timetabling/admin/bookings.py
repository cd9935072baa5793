from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from timetabling.admin.base import Inline, RecordedAdmin, link_to_list
from timetabling.models import Attendance, Classroom, Event, Reservation
from timetabling.operations.refusals import describe_clashes
from timetabling.queries.diary import Booking, Diary
from timetabling.queries.fit import objection_to
from timetabling.queries.search import classes_matching

_MOST_INLINE_RESERVATIONS = 60


class ReservationForm(forms.ModelForm[Reservation]):
    """The database would refuse these anyway. Asking first lets us say what is in the way."""

    def clean(self) -> None:
        super().clean()
        room, start, end = map(self.cleaned_data.get, ("classroom", "start_time", "end_time"))
        lesson = (
            self.cleaned_data.get("lesson") if "lesson" in self.fields else self.instance.lesson
        )
        if not (room and start and end and start < end):
            return
        is_entering = not self.instance.pk or {"lesson", "classroom"} & {*self.changed_data}
        if lesson and is_entering and (objection := objection_to(lesson, room)):
            self.add_error("classroom", objection)
            return
        wanted = [Booking(room.pk, start, end)]
        if clashes := Diary.around(wanted, ignoring=[self.instance.pk]).clashes(wanted):
            self.add_error("classroom", describe_clashes(clashes))


@admin.register(Reservation)
class ReservationAdmin(RecordedAdmin):
    form = ReservationForm
    list_display = ["start_time", "end_time", "classroom", "holder"]
    list_filter = [("event", admin.EmptyFieldListFilter), "classroom__building"]
    date_hierarchy = "start_time"
    ordering = ["start_time", "pk"]
    search_fields = ["classroom__name"]
    search_help_text = _("By room, subject or event.")
    autocomplete_fields = ["classroom", "lesson", "event"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Reservation]:
        related = ("classroom", "event", "lesson__attendance__group__subject")
        return super().get_queryset(request).prefetch_related(*related)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["lesson", "event"] if obj and obj.meeting else []

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Reservation], search_term: str
    ) -> tuple[QuerySet[Reservation], bool]:
        """Searches the small tables, and reaches the large one through its indexes."""
        if not (text := search_term.strip()):
            return queryset, False
        rooms = Classroom.objects.filter(name__unaccent__icontains=text)
        events = Event.objects.filter(title__unaccent__icontains=text)
        lessons = Attendance.objects.filter(group__in=classes_matching(text))
        found = (
            Q(classroom__in=list(rooms.values_list("pk", flat=True)))
            | Q(event__in=list(events.values_list("pk", flat=True)))
            | Q(lesson__in=list(lessons.values_list("lesson", flat=True)))
        )
        return queryset.filter(found), False

    @admin.display(description=_("held by"))
    def holder(self, reservation: Reservation) -> str:
        return reservation.lesson.label if reservation.lesson else str(reservation.event)


class ReservationInline(Inline):
    model = Reservation
    form = ReservationForm
    fields = ["classroom", "start_time", "end_time"]
    ordering = ["start_time"]
    autocomplete_fields = ["classroom"]


@admin.register(Event)
class EventAdmin(RecordedAdmin):
    list_display = ["__str__", "kind", "organiser", "bookings"]
    list_filter = ["kind"]
    list_select_related = ["organiser"]
    ordering = ["-pk"]
    search_fields = ["title__unaccent"]
    autocomplete_fields = ["organiser"]
    readonly_fields = ["bookings"]

    def get_inlines(self, request: HttpRequest, obj: Event | None) -> list[Any]:
        is_long = obj and obj.pk and obj.reservations.count() > _MOST_INLINE_RESERVATIONS
        return [] if is_long else [ReservationInline]

    @admin.display(description=_("reservations"))
    def bookings(self, event: Event) -> str:
        return link_to_list(Reservation, _("Reservations"), event=event.pk) if event.pk else "–"
