"""The model's steps, under the same names and arguments, done to the real product."""

from datetime import time

from django.db import connection

from allocation.models import Run
from allocation.operations.publishing import publish, roll_back
from allocation.queries.results import published_run
from tests.support.drafts import draft
from tests.support.modelled.campus import (
    LESSONS,
    ZONE,
    Files,
    as_date,
    as_moment,
    weeks_text,
)
from timetabling.exchange.campus.reader import read_campus
from timetabling.models import (
    Change,
    ClassGroup,
    Classroom,
    Event,
    Holiday,
    Institution,
    Lesson,
    Reservation,
    Term,
)
from timetabling.operations import classes, displacing, editing, events, joining, lesson_dates
from timetabling.operations.loading.campus import load_campus
from timetabling.operations.moves import Move, move_lessons, swap_moves
from timetabling.operations.recording import Recording, operation
from timetabling.operations.terms import add_holidays
from timetabling.operations.undo import undo_change
from timetabling.queries.scope import Dates


def install(folder):
    Institution.objects.update_or_create(id=1, defaults={"time_zone": ZONE.key, "name": "Test U"})
    load_campus(None, read_campus(Files().write(folder)), adopt=True)


@operation
def _save_as_the_admin_does(row):
    recording = Recording(None, Change.Verb.EDIT if row.pk else Change.Verb.ADD)
    editing.save_row(recording, row)
    editing.follow_through(recording, row)
    return recording.finish()


@operation
def _delete_as_the_admin_does(rows):
    recording = Recording(None, Change.Verb.DELETE)
    editing.delete_rows(recording, rows)
    return recording.finish()


def _dates(first, last=None):
    return Dates(as_date(first), as_date(last))


def _clocks(hours):
    return tuple(map(time, hours)) if hours else (None, None)


class Product:
    """Each step returns its recording, if it has one that can be undone."""

    def __init__(self, folder):
        self.folder, self.files = folder, Files()
        self.term = Term.objects.get()
        self.rooms = {room.name: room for room in Classroom.objects.all()}
        self.groups = {group.name: group for group in ClassGroup.objects.all()}
        self.lessons = {
            name: Lesson.objects.get(classes=self.groups[groups[0]], day=day).pk
            for name, (groups, day, *_rest) in LESSONS.items()
        }
        self.changes = []
        self.placed = {}

    def _lesson(self, name):
        return Lesson.objects.get(pk=self.lessons[name])

    def _move(self, lesson, room, day, hours, **options):
        room = room and self.rooms[room].pk
        return [Move(self.lessons[lesson], room, day, *_clocks(hours), **options)]

    def wait(self, hours):
        """The clock is all that moves."""

    def move_series(self, lesson, first, room, day, hours, keeps_later, around):
        options = {"keeps_later_changes": keeps_later, "around_taken_dates": around}
        return move_lessons(None, self._move(lesson, room, day, hours, **options), _dates(first))

    def move_dates(self, lesson, first, last, room, day, hours, to_date):
        moves = self._move(lesson, room, day, hours, to_date=as_date(to_date))
        return move_lessons(None, moves, _dates(first, last))

    def swap_series(self, one, other, first):
        return self.swap_dates(one, other, first, None)

    def swap_dates(self, one, other, first, last):
        dates = _dates(first, last)
        return move_lessons(None, swap_moves(self._lesson(one), self._lesson(other), dates), dates)

    def cancel(self, lesson, first, last):
        return lesson_dates.cancel_dates(None, self._lesson(lesson), _dates(first, last))

    def restore(self, lesson, first, last):
        return lesson_dates.restore_dates(None, self._lesson(lesson), _dates(first, last))

    def make_up(self, lesson, room, start, end):
        times = as_moment(start), as_moment(end)
        return lesson_dates.add_make_up(None, self._lesson(lesson), self.rooms[room], times)

    def edit_span(self, lesson, weeks, until):
        row = self._lesson(lesson)
        row.weeks, row.last_date = weeks_text(weeks), as_date(until)
        return classes.save_lesson(None, row)

    def join(self, host, guest, since):
        return joining.join_lessons(None, self._lesson(host), self._lesson(guest), as_date(since))

    def split(self, lesson, group, since):
        return joining.split_lesson(None, self._lesson(lesson), self.groups[group], as_date(since))

    def book(self, name, kind, room, start, end, ways):
        times, room = (as_moment(start), as_moment(end)), self.rooms[room]
        in_the_way = room.reservations.filter(
            start_time__gte=as_moment(self.now), start_time__lt=times[1], end_time__gt=times[0]
        ).exclude(event__kind__in={"closure", kind})
        resolutions = {
            row.pk: self.rooms[way].pk if way in self.rooms else way
            for row, way in zip(in_the_way.order_by("start_time"), ways, strict=True)
        }
        return events.book_event(None, Event(title=name, kind=kind), [room], [times], resolutions)

    def cancel_event(self, name, puts_back):
        return events.cancel_bookings(None, Event.objects.get(title=name), put_back=puts_back)

    def shorten_event(self, name, start, end, puts_back):
        row = Reservation.objects.get(
            event__title=name,
            start_time__gte=as_moment(start),
            start_time__lt=as_moment(start + 0.5),
        )
        times = row.start_time, as_moment(end)
        return events.move_booking(None, row, row.classroom, times, put_back=puts_back)

    def put_back(self, name):
        return displacing.put_back(None, Event.objects.get(title=name))

    def holiday(self, date, is_one):
        if is_one:
            return add_holidays(None, Term.objects.get(), {as_date(date): "Holiday"})
        return _delete_as_the_admin_does(Holiday.objects.filter(date=as_date(date)))

    @operation
    def substitute_day(self, date, follows):
        """As a row of the term's form."""
        recording, term = Recording(None, Change.Verb.EDIT), Term.objects.get()
        editing.save_row(recording, term)
        if follows is None:
            term.substitute_days.filter(date=as_date(date)).delete()
        else:
            term.substitute_days.update_or_create(date=as_date(date), defaults={"follows": follows})
        editing.follow_through(recording, term)
        return recording.finish()

    def term_dates(self, first, last):
        term = Term.objects.get()
        term.first_date, term.last_date = as_date(first), as_date(last)
        return _save_as_the_admin_does(term)

    def _import(self):
        load_campus(None, read_campus(self.files.write(self.folder)))

    def import_time(self, lesson, day, hours):
        old_day, old_hours = self.files.times[lesson]
        self.files.times[lesson] = old_day if day is None else day, hours or old_hours
        self._import()

    def import_size(self, group, size):
        self.files.sizes[group] = size
        self._import()

    def import_holiday(self, date, is_one):
        (self.files.holidays.add if is_one else self.files.holidays.remove)(date)
        self._import()

    def publish(self, keeps_rooms):
        run = draft(Term.objects.get(), keeps_rooms=keeps_rooms)
        rooms = dict(run.placements.values_list("lesson", "room__name"))
        self.placed = {name: {None: rooms[pk]} for name, pk in self.lessons.items() if pk in rooms}
        names = {pk: name for name, pk in self.lessons.items()}
        for part in run.parts.select_related("room"):
            when = part.day, (part.start // 60, part.end // 60)
            apart = [("apart", divmod((key - as_date(0)).days, 7)) for key in part.keys]
            for key in apart or [when]:
                self.placed[names[part.lesson_id]][key] = part.room and part.room.name
        publish(None, Run.objects.get(pk=run.pk))

    def roll_back(self):
        roll_back(None, published_run(Term.objects.get()), accept_conflicts=True)

    def undo(self, number):
        recording = undo_change(None, self.changes[number])
        with connection.cursor() as cursor:  # It defers them until a commit, and here none comes.
            cursor.execute("SET CONSTRAINTS lessons_overlap, multiple_lesson IMMEDIATE")
        return recording
