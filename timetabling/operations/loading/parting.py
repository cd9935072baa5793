"""After a file has changed who attends what: every class it lists is in one place, and no other.

Joins and splits by hand stand for as long as the rows that they were made from do.
"""

from collections.abc import Collection, Mapping

from django.utils.translation import gettext as _

from timetabling.models import Attendance, ClassGroup, Lesson, Visit
from timetabling.operations import visits
from timetabling.operations.joining import leave
from timetabling.operations.loading.joins import Joins, about, classes_of
from timetabling.operations.loading.recognition import classes_in
from timetabling.queries.snapshots import State


class Parting:
    """`gone` are the lessons that the file no longer has. It loses those that are still needed."""

    def __init__(self, joins: Joins, said_of: Mapping[int, State], gone: set[int]) -> None:
        self.joins, self.said_of, self.gone = joins, said_of, gone
        self.recording, self.overtaken = joins.merger.recording, joins.overtaken(said_of)
        self.resized = joins.with_other_weeks(said_of)
        self.resumed: set[int] = set()
        """The lessons that classes have returned to, which are still to be booked."""
        self.parted: set[int] = set()
        """Those that a class has left."""

    def before_merging(self) -> None:
        """A lone guest leaves as in a split by hand, which also finds it a room."""
        lessons, classes = self.joins.lessons, self.joins.classes
        for visit in self.joins.open:
            host, own = visit.lesson_id, visit.own_lesson_id or 0
            is_lone = own in self.said_of and len(classes[own]) == 1 and host not in self.joins.away
            if is_lone and (host in self.gone or visit.pk in self.overtaken):
                self._leave(host, visit.group_id)
        guests = {(each.lesson_id, each.group_id) for each in self.joins.open if each.own_lesson_id}
        for pk in sorted(self.gone):  # A class that was added to it in the admin gets a copy.
            if (source := lessons[pk].source) and not lessons[pk].is_withdrawn:
                for group in classes[pk] - classes_in(source):
                    if (pk, group) not in guests:
                        self._leave(pk, group)

    def _leave(self, pk: int, group: int) -> None:
        self.joins.say_parted(pk, group)
        self.parted.add(pk)
        homes = leave(self.recording, Lesson.objects.get(pk=pk), ClassGroup.objects.get(pk=group))
        for each in {pk, *(home.pk for home in homes)} & self.joins.lessons.keys():
            self.joins.lessons[each].refresh_from_db(fields=["is_withdrawn", "room", "department"])

    def after_merging(self) -> None:
        self._seat_those_with_no_part()
        waiting = [each.pk for each in self.joins.open]
        while visit := self._next_to_end(waiting):
            self._send_home(visit)
        for visit in Visit.objects.filter(pk__in=waiting, until=None).exclude(own_lesson=None):
            own = Lesson.objects.get(pk=visit.own_lesson_id or 0)
            if own.pk in self.gone and own.is_withdrawn:
                self.gone.remove(own.pk)  # The file has the join too, which a split can still undo.
        self.joins.say_who_follows()

    def _seat_those_with_no_part(self) -> None:
        """Another row may have taken the lesson that a class was split into."""
        for pk, parts in self.joins.parts.items():
            sizes = dict(self.said_of.get(pk, {}).get("attendance", ()))
            for group, part in parts.items():
                if part and group in sizes and group not in classes_of(part.pk):
                    self.recording.watch(Lesson, [pk])
                    Attendance.objects.create(lesson_id=pk, group_id=group, students=sizes[group])

    def _next_to_end(self, waiting: Collection[int]) -> Visit | None:
        still = list(Visit.objects.filter(pk__in=waiting, until=None).order_by("pk"))
        for visit in still:
            host, own, group = visit.lesson_id, visit.own_lesson_id, visit.group_id
            if group not in classes_of(host):
                return visit
            if not own:
                continue
            at_home = classes_of(own)
            away = {each.group_id for each in still if each.own_lesson_id == own}
            # Its own guests may have come for the weeks in which it is not away.
            away |= {
                each.group_id for each in still if each.lesson_id == own and each.own_lesson_id
            }
            # A lesson is away with all its classes or with none.
            is_whole = group in at_home and at_home <= away and own not in self.resumed
            if group not in classes_in(self.said_of.get(host, {})):
                if not is_whole or self.gone & {host, own} or visit.pk in self.overtaken:
                    return visit
            elif not is_whole or (
                own in self.gone and (self._meets(own) or visit.pk in self.resized)
            ):
                self._make_it_the_file_s(visit, own)
                return self._next_to_end(waiting)
        return None

    def _make_it_the_file_s(self, visit: Visit, own: int) -> None:
        """The class comes from now on, in all the lesson's weeks, with none to go back to."""
        host = visit.lesson_id
        self.recording.watch(Lesson, [host])
        monday = visits.first_week(self.recording, {host, own}, None)
        if visit.since and visit.since > monday:
            sentence = _("%(name)s was to join %(lesson)s later. The file joins them from now on.")
            self.joins.merger.overruled.append(about(sentence, visit.group_id, host))
            visit.since = monday
        visits.settle_in(visit, monday)
        self._resume(own)

    def _meets(self, lesson: int) -> bool:
        return Lesson.objects.active().filter(pk=lesson).exists()

    def _resume(self, lesson: int) -> None:
        self.recording.watch(Lesson, [lesson])
        Lesson.objects.filter(pk=lesson).update(is_withdrawn=False)
        self.resumed.add(lesson)

    def _send_home(self, visit: Visit) -> None:
        host, own, group = visit.lesson, visit.own_lesson_id, visit.group
        self.recording.watch(Lesson, [host.pk])
        if own:
            self.joins.say_parted(host.pk, group.pk)
        self.parted.add(host.pk)
        monday = visits.first_week(self.recording, {host.pk, own or host.pk}, None)
        visits.stop_attending(visit, monday, self.said_of.get(host.pk, {}).get("features", ()))
        if own:
            self._resume(own)
