from collections.abc import Sequence
from typing import Any

from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from timetabling.forms.events import BookingForm, BookingsForm, DetailsForm, EventForm, FreeingForm
from timetabling.models import Event, Reservation
from timetabling.operations import events
from timetabling.operations.displacing import put_back
from timetabling.operations.recording import Recording
from timetabling.permissions import (
    bookable_rooms,
    has_a_say_in,
    managed_rooms,
    manages_department,
    manages_room,
    organises,
    require,
)
from timetabling.queries.diary import Booking
from timetabling.queries.in_the_way import Obstacle, obstacles
from timetabling.views.jobs.base import Job


class EventJob(Job):
    subject: Event

    def prepare(self, **arguments: Any) -> None:
        self.subject = get_object_or_404(Event, **arguments)
        require(organises(self.user, self.subject))


class _Booking(Job):
    """Lists what the new bookings fall on, with a choice for each."""

    fields_template = "jobs/event_fields.html"
    in_the_way: Sequence[tuple[Obstacle, list[tuple[str, str]], str]] = ()
    """Each with its choices, and the one that is chosen."""

    def event(self, data: dict[str, Any]) -> Event:
        raise NotImplementedError

    def form_options(self) -> dict[str, Any]:
        return {"bookable": set(bookable_rooms(self.user).values_list("pk", flat=True))}

    def perform(self, form: BookingsForm) -> Recording:
        data = form.cleaned_data

        def book(resolutions: dict[int, Any]) -> Recording:
            self.booked = self.event(data)
            return events.book_event(
                self.user, self.booked, data["rooms"], data["times"], resolutions
            )

        try:
            return book({})
        except events.InTheWay as refusal:
            held = {clash.holder.reservation or 0 for clash in refusal.clashes}
        wanted = [Booking(room.pk, *times) for room in data["rooms"] for times in data["times"]]
        found = obstacles(held, wanted, bookable_rooms(self.user))
        self.in_the_way = [self._with_choices(obstacle, form) for obstacle in found]
        return book(
            {
                obstacle.meeting.reservation or 0: int(chosen) if chosen.isdecimal() else chosen
                for obstacle, _choices, chosen in self.in_the_way
            }
        )

    def _with_choices(
        self, obstacle: Obstacle, form: BookingsForm
    ) -> tuple[Obstacle, list[tuple[str, str]], str]:
        meeting = obstacle.meeting
        choices = [(str(room.pk), f"{room} · {room.capacity}") for room in obstacle.rooms]
        fallback = "evict" if meeting.key else "cancel"
        if meeting.lesson and not manages_department(self.user, meeting.card.department):
            choices.append((fallback := "evict", gettext("Leave it without a room")))
        else:
            choices += [("evict", gettext("Leave it without a room"))] * bool(meeting.key)
            choices.append(("cancel", gettext("Cancel this date")))
        chosen = form.data.get(f"way-{meeting.reservation}", "")
        if chosen not in dict(choices):
            chosen = str(obstacle.proposal.pk) if obstacle.proposal else fallback
        return obstacle, choices, chosen

    def destination(self, recording: Recording | None) -> str:
        return self.booked.get_absolute_url() if recording else super().destination(None)


class BookEvent(_Booking):
    title = _("Book a room")
    form_class = EventForm

    def form_options(self) -> dict[str, Any]:
        return super().form_options() | {"may_close": managed_rooms(self.user).exists()}

    def event(self, data: dict[str, Any]) -> Event:
        return Event(title=data["title"], note=data["note"], kind=data["kind"] or Event.Kind.EVENT)


class ExtendEvent(EventJob, _Booking):
    title = _("Add rooms or times")
    form_class = BookingsForm

    def event(self, data: dict[str, Any]) -> Event:
        return self.subject


class EditEvent(EventJob):
    title = _("Edit")
    form_class = DetailsForm
    replaces_whole_row = True

    def initial(self) -> dict[str, Any]:
        return {"title": self.subject.title, "note": self.subject.note}

    def perform(self, form: DetailsForm) -> Recording:
        return events.edit_event(self.user, self.subject, seen=self.seen, **form.cleaned_data)


class _Freeing(Job):
    form_class: type[FreeingForm] = FreeingForm
    is_checked_at_once = True

    def form_options(self) -> dict[str, Any]:
        return {"has_displaced": self.subject.displacements.exists()}


class CancelEvent(_Freeing):
    title = _("Cancel the bookings ahead")

    def prepare(self, **arguments: Any) -> None:
        self.subject = get_object_or_404(Event, **arguments)
        require(has_a_say_in(self.user, self.subject))

    def perform(self, form: Any) -> Recording:
        return events.cancel_bookings(self.user, self.subject, put_back=form.puts_back)


class PutBack(CancelEvent):
    title = _("Put back what it displaced")

    def form_options(self) -> dict[str, Any]:
        return {}

    def perform(self, form: Any) -> Recording:
        return put_back(self.user, self.subject)


class BookingJob(_Freeing):
    def prepare(self, **arguments: Any) -> None:
        self.booking = get_object_or_404(Reservation, event__isnull=False, **arguments)
        self.subject = self.booking.event
        require(
            organises(self.user, self.subject) or manages_room(self.user, self.booking.classroom)
        )


class MoveBooking(BookingJob):
    title = _("Move a booking")
    form_class = BookingForm
    is_checked_at_once = False

    def initial(self) -> dict[str, Any]:
        start, end = map(timezone.localtime, Booking.of(self.booking).times)
        last = end.date() if end.date() != start.date() else None
        times = {"date": start.date(), "start": start.time(), "end": end.time(), "end_date": last}
        return times | {"room": self.booking.classroom_id}

    def perform(self, form: BookingForm) -> Recording:
        data = form.cleaned_data
        return events.move_booking(
            self.user, self.booking, data["room"], data["times"][0], put_back=form.puts_back
        )


class CancelBooking(BookingJob):
    title = _("Cancel a booking")

    def perform(self, form: Any) -> Recording:
        return events.cancel_bookings(
            self.user, self.subject, [self.booking.pk], put_back=form.puts_back
        )
