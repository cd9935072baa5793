"""The stored lessons that a load is compared with."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cached_property

from django.db.models import Q
from django.utils.translation import gettext as _

from timetabling.dates import clock
from timetabling.exchange.faults import Remark
from timetabling.models import (
    AllowedRoom,
    Attendance,
    ClassGroup,
    Classroom,
    Lesson,
    Term,
)
from timetabling.models.lessons import IS_ENDING
from timetabling.operations.loading.authors import MADE, Authors, overruled
from timetabling.operations.loading.classes import ClassKey, is_spoken_for
from timetabling.operations.loading.disagreements import Disagreement
from timetabling.operations.loading.joins import Joins
from timetabling.operations.loading.merging import Merger, save_sources
from timetabling.operations.loading.recognition import (
    DATES,
    WHEN,
    Candidate,
    classes_in,
    when_in,
)
from timetabling.operations.loading.waiting import note_overtaken_times, state_of, stretches_ahead
from timetabling.queries.housing import housed_by_hand
from timetabling.queries.names import Directory, Name
from timetabling.queries.overviews import irregular_overviews
from timetabling.queries.snapshots import State, plain

_OWNERS = ("weeks", "first_date", "last_date", "current_room", "pinned_room")
"""Of a joint lesson, what only its own department's file decides."""


class StoredLessons:
    """The lessons that the files may speak of. `scope` is their departments, or None for all."""

    def __init__(
        self,
        merger: Merger,
        term: Term,
        scope: set[int] | None,
        groups: Mapping[ClassKey, ClassGroup],
    ) -> None:
        self.merger, ours = merger, term.lessons.all()
        self.others: set[int] = set()
        """The classes that they do not speak for."""
        if scope is not None:
            theirs = {group.pk for group in groups.values()}
            for each in term.classes.filter(department__in=scope).exclude(pk__in=theirs):
                if is_spoken_for(each, scope):
                    theirs.add(each.pk)
                else:
                    cause = _("%(name)s came from another department's files, and stays.")
                    merger.identity.notes.append(Remark("", None, "", cause % {"name": each}))
            ours = ours.filter(Q(department__in=scope) | Q(pk__in=ours.filter(classes__in=theirs)))
            self.others = set(term.classes.exclude(pk__in=theirs).values_list("pk", flat=True))
        self.scope, self.lessons = scope, ours.order_by("pk").in_bulk()
        attending = defaultdict(list)
        for pk, group in (
            Attendance.objects.filter(lesson__in=ours).order_by().values_list("lesson", "group")
        ):
            attending[pk].append(group)
        self.classes = {pk: frozenset(attending[pk]) for pk in self.lessons}
        self.joins = Joins(merger, term, self.lessons, self.classes)
        self.overviews = irregular_overviews(ours)
        self.usual = {pk: each.prevailing for pk, each in self.overviews.items()}
        self._update_old_sources()

    @cached_property
    def housed_by_hand(self) -> set[int]:
        return housed_by_hand([pk for pk, each in self.lessons.items() if each.room_id])

    @cached_property
    def _authors(self) -> dict[int, Authors]:
        return self.merger.authors(Lesson, list(self.lessons), ["attendance"])

    def _update_old_sources(self) -> None:
        """A room was once kept by its name."""
        rooms = Directory.of(Classroom)
        ids = rooms.current | rooms.remembered
        for source in filter(None, (lesson.source for lesson in self.lessons.values())):
            if isinstance(name := source.get("current_room"), str):
                source["current_room"] = ids.get(Name("", name), name)

    def _usual_time(self, pk: int) -> tuple[object, ...] | None:
        if not (habit := self.usual.get(pk)) or habit.day is None:
            return None
        return habit.day, *(plain(clock(minute)) for minute in habit.hours)

    def meets_otherwise(self, pk: int) -> bool:
        """Than the last file said, on some date or on all."""
        lesson = self.lessons[pk]
        when = tuple(plain(getattr(lesson, key)) for key in WHEN)
        return pk in self.overviews or when != when_in(lesson.source or {})

    def is_live(self, pk: int) -> bool:
        return not self.lessons[pk].is_withdrawn or pk in self.joins.away

    def candidates(self, stand_ins: Mapping[int, State]) -> dict[int, Candidate]:
        found = {}
        for pk, lesson in self.lessons.items():
            last, said = (lesson.day, plain(lesson.start), plain(lesson.end)), lesson.source
            if said and IS_ENDING in said:
                continue
            found[pk] = Candidate(
                said or stand_ins.get(pk),
                self.classes[pk],
                {last, self._usual_time(pk) or last},
                is_live=self.is_live(pk),
                may_move=self.others.isdisjoint(classes_in(said or {})),
            )
        return found

    def speak_for_others(self, said_of: dict[int, State]) -> None:
        """A file of some departments leaves other departments' classes in their joint lessons."""
        for pk, lesson in self.lessons.items() if self.others else ():
            last = lesson.source or {}
            if not (others := self.others & classes_in(last)) or last.get("is_withdrawn"):
                continue
            said, is_ours = said_of.get(pk, {}), lesson.department_id in (self.scope or ())
            kept = {key: last[key] for key in WHEN}
            for key in ("attendance", "allowed_rooms"):
                theirs = [item for item in last.get(key, ()) if item[0] in others]
                if key in said or not said:
                    askers = classes_in(said)  # In a joint lesson each list has its class.
                    ours = ([asker or min(askers), *rest] for asker, *rest in said.get(key, ()))
                    kept[key] = [*ours, *theirs]
            for key in said.keys() & {"features"}:
                kept[key] = sorted({*said[key], *last.get(key, ())})
            if is_ours and not said and last.get("department") in (self.scope or ()):
                kept["department"] = ClassGroup.objects.get(pk=min(others)).department_id
            if not is_ours and any(said.get(k) not in (None, "", last.get(k)) for k in _OWNERS):
                sentence = _("%(lesson)s is another department's, and keeps its dates and room.")
                named = Lesson.objects.named().get(pk=pk)
                self.merger.overruled.append(sentence % {"lesson": named})
            ours_to_say = {key: value for key, value in said.items() if key != "teachers"}
            said_of[pk] = (ours_to_say if is_ours else {}) | kept

    def speak_for_other_weeks(self, said_of: dict[int, State], silent_on: Collection[str]) -> None:
        """With no column of weeks or dates, one row stands for a class's time in all its weeks."""
        if not (unsaid := [key for key in DATES if key in silent_on]):
            return

        def as_a_row(last: State) -> tuple[object, ...]:
            stated = (last.get(key) for key in DATES if key not in unsaid)
            return classes_in(last), when_in(last), *stated

        listed = {pk: each.source for pk, each in self.lessons.items() if each.source}
        rows = {as_a_row(listed[pk]): pk for pk in said_of if pk in listed}
        for pk, last in listed.items():
            if pk in said_of or last.get("is_withdrawn") or not (twin := rows.get(as_a_row(last))):
                continue
            if any(last.get(key) != listed[twin].get(key) for key in unsaid):
                said_of[pk] = {key: said_of[twin][key] for key in WHEN} | {
                    "attendance": last["attendance"]
                }

    def absent_from(self, said_of: Mapping[int, State]) -> set[int]:
        """Those that came from a file, or were split from one that did, and are in it no more."""
        parts = {
            part.pk
            for some in self.joins.parts.values()
            for group, part in some.items()
            if part and group not in self.others and not part.is_withdrawn
        }
        return {
            pk
            for pk, lesson in self.lessons.items()
            if pk not in said_of and (lesson.source or pk in parts)
            if not (lesson.source or {}).get("is_withdrawn")
        }

    def absorb_old_news(self, said_of: Mapping[int, State], *, sums_up: bool) -> set[int]:
        """A file that says what is so has no news. Returns the lessons that take its room.

        Nor has one that says how a lesson meets both now and mostly, so a later change goes on
        waiting. For one that `sums_up` what is stored, mostly is enough.
        """
        absorbed, unplanned = [], set()
        own_lists = set(
            AllowedRoom.objects.exclude(group=None)
            .filter(lesson__in=said_of)
            .values_list("lesson", "group")
        )
        for pk, said in said_of.items():
            lesson, last = self.lessons[pk], self.lessons[pk].source or {}
            now = stretches_ahead(self.overviews[pk])[0] if pk in self.overviews else None
            prevails = when_in(said) == self._usual_time(pk)
            is_so = prevails and now and (sums_up or now[1:3] == self.usual[pk][:2])
            known = {key: said[key] for key in WHEN} if is_so else {}
            if "current_room" in said:
                room, held = said["current_room"], self.rooms_ahead(pk)
                is_so = room == held[0] and (sums_up or not now or now.room == room)
                # An export's unedited room is no wish to have it back.
                is_unedited = self.merger.identity.exported and room == last.get("current_room")
                if not room or is_so or is_unedited:
                    known["current_room"] = room
                elif not any(held):
                    unplanned.add(pk)
                else:
                    self._note_replaced_rooms(pk, last.get("current_room"), room, held)
            (group, *more), lists = classes_in(said), (said, last)
            if not more and (pk, group) in own_lists:  # A join has made its list its class's.
                for state in (each for each in lists if "allowed_rooms" in each):
                    items = state["allowed_rooms"]
                    state["allowed_rooms"] = [[asker or group, *place] for asker, *place in items]
            if any(last.get(key, ...) != value for key, value in known.items()):
                lesson.source = last | known
                absorbed.append(lesson)
            if pk in self.overviews and not lesson.is_withdrawn:
                note_overtaken_times(self.merger, lesson, said, self.overviews[pk])
        save_sources(Lesson, absorbed)
        return unplanned

    def times_ahead(self, pk: int) -> list[tuple[object, ...]]:
        if pk not in self.overviews:
            return [tuple(plain(getattr(self.lessons[pk], key)) for key in WHEN)]
        return [when_in(state_of(each)) for each in stretches_ahead(self.overviews[pk])]

    def rooms_ahead(self, pk: int) -> list[int | None]:
        """The one that prevails comes first."""
        if pk not in self.overviews:
            return [self.lessons[pk].room_id]
        rooms = [each.room for each in stretches_ahead(self.overviews[pk])]
        return list(dict.fromkeys([self.usual[pk].room or rooms[0], *rooms]))

    def _note_replaced_rooms(
        self, pk: int, was: object, room: object, held: list[int | None]
    ) -> None:
        """If no file has given it one, the room that prevails may be a run's."""
        if isinstance(room, int) and room != was:
            if was == self.lessons[pk].room_id and was:
                author = overruled(self._authors.get(pk, {}), "room", room)
                if author is not None:
                    told = Disagreement(Lesson, pk, {"room": was}, {"room": room}, author)
                    self.merger.disagreements.append(told)
            self.merger.disagreements += [
                Disagreement(Lesson, pk, {"room": each}, {"room": room})
                for each in (held if was or pk in self.housed_by_hand else held[1:])
                if each not in (None, was, room)
            ]

    def _say_if_withdrawn_by_hand(self, ids: set[int], sentence: str) -> None:
        found = [pk for pk in ids - self.joins.away if self.lessons[pk].is_withdrawn]
        lessons = Lesson.objects.named().filter(pk__in=found).order_by("pk")
        self.merger.overruled += [sentence % {"lesson": lesson} for lesson in lessons]

    def say_what_comes_back(self, absent: set[int], new: list[State]) -> None:
        arriving = {group for said in new for group in classes_in(said)} if absent else set()
        sentence = _("%(lesson)s was withdrawn by hand, and the file has it at another time.")
        self._say_if_withdrawn_by_hand(
            {pk for pk in absent if self.classes[pk] & arriving}, sentence
        )

    def note_what_stays_beside(self, listed: Collection[int], new: list[State]) -> None:
        """A class's first row may have been meant for the lesson that it was given by hand."""
        filed = {group for each in self.lessons.values() for group in classes_in(each.source or {})}
        arriving = {group for said in new for group in classes_in(said)} - filed
        unlisted = [pk for pk in self.lessons if pk not in listed and self.classes[pk] & arriving]
        sentence = _("%(lesson)s is in no file, and stays beside its class's new lessons.")
        self.merger.identity.notes += [
            Remark("", None, "", sentence % {"lesson": each})
            for each in Lesson.objects.active().named().filter(pk__among=unlisted).order_by("pk")
        ]

    def say_what_stays_withdrawn(self, edited: set[int]) -> None:
        sentence = _("%(lesson)s was withdrawn by hand, and stays so although the file changes it.")
        self._say_if_withdrawn_by_hand(edited, sentence)

    def say_what_is_not_replaced(self, listed: set[int], absent: set[int]) -> None:
        """A hand and the file have each dropped another of a class's lessons."""
        losing = {group for pk in absent if self.is_live(pk) for group in self.classes[pk]}
        sentence = _(
            "%(lesson)s was withdrawn by hand, and stays so although the file drops another "
            "lesson of its class."
        )
        self._say_if_withdrawn_by_hand({pk for pk in listed if self.classes[pk] & losing}, sentence)

    def say_who_had_seated(self, pk: int, group: int) -> None:
        """Of a class that is split off before the merge, which then finds nothing to dispute."""
        author = overruled(self._authors.get(pk, {}), ("attendance", (group,)), None)
        if author is not None:
            seat = {"attendance:0": {"group": group}}
            self.merger.disagreements.append(Disagreement(Lesson, pk, seat, {}, author))

    def say_whose_are_dropped(self, absent: set[int]) -> None:
        made = ((pk, self._authors.get(pk, {}).get(MADE)) for pk in absent if self.is_live(pk))
        makers = {pk: author.name for pk, author in made if author}
        hand = _("%(lesson)s was added by hand, and the file drops it.")
        file = _("%(lesson)s was imported by %(who)s, and the file drops it.")
        self.merger.overruled += [
            (file if makers[each.pk] else hand) % {"lesson": each, "who": makers[each.pk]}
            for each in Lesson.objects.named().filter(pk__in=makers).order_by("pk")
        ]

    def say_what_outlives_its_class(self, absent: set[int], listed: set[int]) -> None:
        if dropped := {group for pk in absent for group in self.classes[pk]} - listed - self.others:
            left = Lesson.objects.named().active().filter(source__isnull=True, classes__in=dropped)
            sentence = _(
                "%(lesson)s was added by hand, and stays although the file drops its class."
            )
            self.merger.overruled += [sentence % {"lesson": each} for each in left.distinct()]
