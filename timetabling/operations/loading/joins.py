"""Joins and splits made by hand. A file neither undoes them nor is undone by them unsaid."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from django.utils.translation import gettext as _

from timetabling.models import ClassGroup, Lesson, Term, Visit
from timetabling.operations.joining import leave
from timetabling.operations.loading.merging import Merger
from timetabling.operations.loading.recognition import WHEN, classes_in, when_in
from timetabling.queries.snapshots import State, plain

_SPAN = ("weeks", "first_date", "last_date", "is_online")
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
        self.away = {each.own_lesson_id for each in self.open}
        self.parts: dict[int, dict[int, Lesson | None]] = defaultdict(dict)
        """Of a file's joint lesson: where each class has gone that was split from it."""
        homes = {(each.lesson_id, each.group_id): each.own_lesson_id or 0 for each in visits}
        for pk, lesson in lessons.items():
            for group in classes_in(lesson.source or {}) - classes[pk]:
                self.parts[pk][group] = lessons.get(homes.get((pk, group), 0))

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
                    self._say(sentence, group, pk)
            for key in ("attendance", "allowed_rooms") if gone else ():
                if key in said:  # No news of these may bring them back.
                    others = [item for item in last.get(key, ()) if item[0] not in gone]
                    theirs = [item for item in said[key] if item[0] in gone]
                    lesson.source = {**(lesson.source or {}), key: others + theirs}
        return kept

    def part_company(self, said_of: Mapping[int, State], absent: set[int]) -> set[int]:
        """Undo the joins that the file has overtaken. Returns the lessons that it need not have."""
        spared = set()
        for visit in self.open:
            host, own = self.lessons.get(visit.lesson_id), visit.own_lesson_id or 0
            said = said_of.get(visit.lesson_id, {})
            if visit.group_id in classes_in(said):  # The file has caught up.
                spared |= {own} if own in self.lessons and self.lessons[own].is_withdrawn else set()
            elif self._is_overtaken(visit, said_of, absent):
                self._leave(visit.lesson_id, visit.group_id)
            elif host and host.source and _has_news(host, said, WHEN):
                sentence = _("%(name)s stays joined to %(lesson)s, and takes its new time.")
                self._say(sentence, visit.group_id, host.pk)
        for pk in absent:  # Classes that were added to it in the admin get a copy.
            guests = {each.group_id for each in self.open if each.lesson_id == pk}
            if not (lesson := self.lessons[pk]).is_withdrawn and lesson.source:
                for group in self.classes[pk] - classes_in(lesson.source) - guests:
                    self._leave(pk, group)
        return spared

    def _is_overtaken(self, visit: Visit, said_of: Mapping[int, State], absent: set[int]) -> bool:
        host, own = visit.lesson_id, visit.own_lesson_id or 0
        if absent & {host, own}:
            return True
        if host in said_of and (lesson := self.lessons[host]).source:
            was_in_file = visit.group_id in classes_in(lesson.source)
            if was_in_file or _has_news(lesson, said_of[host], _SPAN):
                return True
        if own not in said_of:
            return False
        lesson, said, there = self.lessons[own], said_of[own], visit.lesson
        hosts_times = when_in(said_of.get(host, {})), tuple(plain(getattr(there, k)) for k in WHEN)
        has_new_time = _has_news(lesson, said, WHEN) and when_in(said) not in hosts_times
        return has_new_time or _has_news(lesson, said, _SPAN)

    def _leave(self, pk: int, group: int) -> None:
        lesson = Lesson.objects.named().get(pk=pk)
        if len(lesson.groups) < 2 or group not in {each.pk for each in lesson.groups}:
            return
        sentence = _("%(name)s was joined to %(lesson)s by hand. The file's change parts them.")
        self._say(sentence, group, pk)
        homes = leave(
            self.merger.recording, Lesson.objects.get(pk=pk), ClassGroup.objects.get(pk=group)
        )
        for each in {pk, *(home.pk for home in homes)} & self.lessons.keys():
            self.lessons[each].refresh_from_db(fields=["is_withdrawn", "room", "department"])

    def _say(self, sentence: str, group: int, lesson: int) -> None:
        host = Lesson.objects.named().get(pk=lesson)
        others = " + ".join(str(each) for each in host.groups if each.pk != group)
        names = {"name": ClassGroup.objects.get(pk=group), "lesson": f"{others}, {host.when}"}
        self.merger.overruled.append(sentence % names)
