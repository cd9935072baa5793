"""Joins and splits made by hand. A file neither undoes them nor is undone by them unsaid."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from django.utils.translation import gettext as _

from timetabling.models import Attendance, ClassGroup, Lesson, Term, Visit
from timetabling.operations.loading.early_returns import EarlyReturn
from timetabling.operations.loading.merging import Merger
from timetabling.operations.loading.recognition import WHEN, classes_in, when_in
from timetabling.queries.snapshots import State, plain

_SPAN = ("weeks", "first_date", "last_date", "is_online")
_FIELD_OF = {"current_room": "room_id"}
_OF_EVERY_PART = (*WHEN, *_SPAN, "weekly_periods", "features", "may_overflow", "is_withdrawn")


def _part_of(said: State, group: int) -> State:
    """What a joint lesson's rows say of one class's lesson."""
    ours = [item for item in said["attendance"] if item[0] == group]
    return {key: said[key] for key in _OF_EVERY_PART if key in said} | {"attendance": ours}


def _has_news(lesson: Lesson, said: State, keys: Sequence[str]) -> bool:
    last = lesson.source or {}
    return any(
        said[key] not in (last.get(key), plain(getattr(lesson, key))) for key in keys if key in said
    )


class Joins:
    """`lessons` are those that the files may speak of, and `classes` who attends each."""

    def __init__(
        self,
        merger: Merger,
        term: Term,
        lessons: Mapping[int, Lesson],
        classes: Mapping[int, frozenset[int]],
    ) -> None:
        self.merger, self.lessons, self.classes = merger, lessons, classes
        visits = list(Visit.objects.filter(lesson__term=term).order_by("pk"))
        self.open = [each for each in visits if each.until is None]
        self._ending = [each for each in visits if each.until and each.own_lesson_id]
        self.away = {each.own_lesson_id for each in self.open}
        self.parts: dict[int, dict[int, Lesson | None]] = defaultdict(dict)
        """Of a file's joint lesson: where each class has gone that was split from it."""
        self._said: dict[int, str] = {}
        homes = {(each.lesson_id, each.group_id): each.own_lesson_id or 0 for each in visits}
        for pk, lesson in lessons.items():
            for group in classes_in(lesson.source or {}) - classes[pk]:
                home, seen = pk, set()
                while home in lessons and group not in classes[home] and home not in seen:
                    seen.add(home)
                    home = homes.get((home, group), 0)
                self.parts[pk][group] = None if home in seen else lessons.get(home)

    def stand_ins(self, states: Sequence[State]) -> dict[int, State]:
        """What the last file said of each part whose class this file has without the others."""
        together = [classes_in(said) for said in states] if self.parts else []
        found = {}
        for pk, parts in self.parts.items():
            last = self.lessons[pk].source or {}
            for group, part in parts.items():
                is_joint = any(group in some and some & self.classes[pk] for some in together)
                if part and not part.source and not is_joint:
                    found[part.pk] = _part_of(last, group)
        return found

    def keep_splits(self, said_of: dict[int, State]) -> dict[int, tuple[State, State]]:
        """Returns, for each part that the file still has as joint, what it said and now says."""
        kept = {}
        for pk, parts in self.parts.items():
            lesson, said = self.lessons[pk], said_of.get(pk, {})
            last = lesson.source or {}
            gone = parts.keys() & classes_in(said)
            for group in gone:
                if (part := parts[group]) and part.pk not in said_of:
                    kept[part.pk] = _part_of(last, group), _part_of(said, group)
                if any(last.get(key) != said.get(key) for key in (*WHEN, *_SPAN, "attendance")):
                    sentence = _(
                        "%(name)s stays split from %(lesson)s, which the file has changed."
                    )
                    self.merger.overruled.append(about(sentence, group, pk))
            for key in ("attendance", "allowed_rooms") if gone else ():
                if key in said:  # No news of these may bring them back.
                    others = [item for item in last.get(key, ()) if item[0] not in gone]
                    theirs = [item for item in said[key] if item[0] in gone]
                    lesson.source = {**(lesson.source or {}), key: others + theirs}
        return kept

    def overtaken(self, said_of: Mapping[int, State]) -> set[int]:
        """The visits whose lessons the file has given other dates. Ask before it is applied."""
        found = set()
        for visit in self.open:
            host, own = (
                self.lessons.get(visit.lesson_id),
                self.lessons.get(visit.own_lesson_id or 0),
            )
            there = said_of.get(visit.lesson_id, {})
            if visit.group_id in classes_in(there):  # The file has caught up.
                continue
            said, times = said_of.get(own.pk, {}) if own else {}, [when_in(there)]
            times.append(tuple(plain(getattr(visit.lesson, key)) for key in WHEN))
            if (host and _has_news(host, there, _SPAN)) or (
                own and _has_news(own, said, _SPAN if when_in(said) in times else (*WHEN, *_SPAN))
            ):
                found.add(visit.pk)
            elif host and _has_news(host, there, WHEN):
                sentence = _("%(name)s stays joined to %(lesson)s, and takes its new time.")
                self._said[visit.pk] = about(sentence, visit.group_id, host.pk)
        return found

    def overtaken_splits(self, said_of: Mapping[int, State], *, sums_up: bool) -> set[int]:
        """The ended or ending visits whose two lessons the file sets apart, by time or by room.

        Ask before it is applied. A file that `sums_up` what is stored has no news in that.
        """

        def news(pk: int, keys: Sequence[str]) -> State:
            lesson, said = self.lessons.get(pk), said_of.get(pk, {})
            return {
                key: said[key]
                for key in keys
                if lesson and key in said and said[key] != (lesson.source or {}).get(key)
                if not sums_up or said[key] != plain(getattr(lesson, _FIELD_OF.get(key, key)))
            }

        found = set()
        for visit in self._ending:
            host, own = visit.lesson_id, visit.own_lesson_id or 0
            there, here = said_of.get(host, {}), said_of.get(own, {})
            if visit.group_id in classes_in(there):  # Its changes apply to both.
                continue
            is_alike = all(there.get(key) == here.get(key) for key in (*WHEN, "is_online"))
            is_retimed = any(news(pk, (*WHEN, "is_online")) for pk in (host, own))
            if (is_retimed and not is_alike) or any(news(own, ["current_room"]).values()):
                found.add(visit.pk)
        return found

    def with_other_weeks(self, said_of: Mapping[int, State]) -> set[int]:
        """The visits whose classes the file gives other joint weeks. Ask before it is applied."""
        found = set()
        for visit in (each for each in self.open if each.lesson_id in said_of):
            host, said = self.lessons[visit.lesson_id], said_of[visit.lesson_id]
            is_new = visit.group_id not in classes_in(host.source or {})
            if _has_news(host, said, _SPAN) or (is_new and visit.weeks not in ("", host.weeks)):
                found.add(visit.pk)
        return found

    def say_parted(self, lesson: int, group: int) -> None:
        sentence = _("%(name)s was joined to %(lesson)s by hand. The file's change parts them.")
        self.merger.overruled.append(about(sentence, group, lesson))

    def say_split_early(self, returns: Sequence[EarlyReturn], gone: Collection[int]) -> None:
        sentence = _("%(name)s was to leave %(lesson)s later. The file parts them from now on.")
        for visit in (each.visit for each in returns if each.visit.lesson_id not in gone):
            self.merger.overruled.append(about(sentence, visit.group_id, visit.lesson_id))
            self.merger.tally.count_edits(Lesson, [visit.own_lesson_id or 0])

    def say_who_follows(self) -> None:
        staying = Visit.objects.filter(pk__in=self._said, until=None).order_by("pk")
        self.merger.overruled += [self._said[each.pk] for each in staying]


def about(sentence: str, group: int, lesson: int) -> str:
    host = Lesson.objects.named().get(pk=lesson)
    others = " + ".join(str(each) for each in host.groups if each.pk != group)
    return sentence % {"name": ClassGroup.objects.get(pk=group), "lesson": f"{others}, {host.when}"}


def classes_of(lesson: int) -> set[int]:
    return set(Attendance.objects.filter(lesson=lesson).values_list("group", flat=True))
