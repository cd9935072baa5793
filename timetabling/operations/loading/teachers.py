"""Which stored teacher each name in a file means. A doubt is asked."""

from collections import defaultdict
from dataclasses import replace

from django.utils.translation import gettext as _

from timetabling.dates import Span, format_spans, parse_spans
from timetabling.exchange.as_saved.questions import COMMAS, NeedsAnswers, Question, teacher_key
from timetabling.exchange.campus.records import Campus, MeetingRecord, Mention
from timetabling.exchange.campus.teachers import (
    may_be_one,
    name_key,
    number_key,
    separated,
    told_apart,
)
from timetabling.exchange.faults import Remark
from timetabling.models import Teacher
from timetabling.operations.loading.merged_rows import compare_by_name
from timetabling.operations.loading.merging import Merger
from timetabling.operations.loading.namesakes import Namesakes
from timetabling.permissions import manages_teacher
from timetabling.queries.names import Name, Staff, known_names

_NOBODY = "new"


def store_teachers(merger: Merger, campus: Campus) -> tuple[Campus, dict[str, int]]:
    """The campus with its teachers under their stored names, and their ids. Raises NeedsAnswers."""
    availability = campus.availability or {Mention(n): s for n, s in campus.unavailable.items()}
    if not (availability or any(map(_mentions, campus.rows))):
        return campus, {}
    roll = _Roll(merger, is_ours=campus.is_export or campus.is_copy)
    if not roll.is_ours:
        namesakes = Namesakes(roll.staff, campus, merger.speaker.term)
        campus = replace(campus, rows=list(map(namesakes.told_apart, campus.rows)))
        roll.unsettled = namesakes.to_ask_again
    written = dict.fromkeys([*(m for row in campus.rows for m in _mentions(row)), *availability])
    people = {mention: roll.people_in(mention) for mention in written}
    ids = roll.identify(list(dict.fromkeys(each for some in people.values() for each in some)))
    names = {
        mention: [roll.staff.name_of(ids[each]) for each in some]
        for mention, some in people.items()
    }
    rows = {
        row.position: replace(
            row, teachers=tuple(dict.fromkeys(n for each in _mentions(row) for n in names[each]))
        )
        for row in campus.rows
    }
    away: dict[str, set[Span]] = defaultdict(set)
    called = defaultdict(list)
    for mention, spans in availability.items():
        for person, name in zip(people[mention], names[mention], strict=True):
            away[name].update(parse_spans(spans))
            called[name].append(person.name)
    for each in Teacher.objects.filter(name__in=away):
        compare_by_name(each, called[each.name], {"unavailable": format_spans(away[each.name])})
    campus = replace(
        campus,
        rows=list(rows.values()),
        lessons=[
            replace(each, rows=[rows[r.position] for r in each.rows]) for each in campus.lessons
        ],
        unavailable={name: format_spans(spans) for name, spans in away.items()},
    )
    return campus, {roll.staff.name_of(pk): pk for pk in ids.values()}


def _mentions(row: MeetingRecord) -> tuple[Mention, ...]:
    return row.mentions or tuple(map(Mention, row.teachers))


class _Roll:
    """Until they are stored, new teachers have ids below zero."""

    def __init__(self, merger: Merger, *, is_ours: bool) -> None:
        self.merger, self.answers, self.is_ours = merger, merger.identity.answers, is_ours
        self.staff, self.questions = Staff(), list[Question]()
        self.directory = self.staff.directory
        self.new: dict[int, Teacher] = {}
        self.doubtful: set[Mention] = set()
        """Numbers that came with a quite different name."""
        self.unsettled: set[str] = set()
        """Names for which no earlier answer will do."""

    def people_in(self, mention: Mention) -> list[Mention]:
        parts, answer = separated(mention), self.answers.get(COMMAS)
        if len(parts) == 1 or self.is_ours or answer == "within":
            return [mention]
        if answer == "separate":
            self._forget(mention.name)
            return parts
        if Name("", mention.name) in self.directory.remembered:
            return [mention]
        if all(self.staff.called(each.name) for each in parts):
            return parts
        if not (self.staff.called(mention.name) or self.questions):
            text = _("Is a name such as “%(name)s” one teacher, or several?")
            choices = {"separate": _("several teachers"), "within": _("one teacher")}
            self.questions.append(Question(COMMAS, text % {"name": mention.name}, choices))
        return [mention]

    def identify(self, mentions: list[Mention]) -> dict[Mention, int]:
        numbered = [each for each in mentions if each.number]
        rivals: dict[str, dict[str, str]] = defaultdict(dict)
        for each in numbered:
            if number_key(each.number) not in self.staff.by_number:
                rivals[name_key(*each)][number_key(each.number)] = each.number
        ids = {
            each: self._by_number(each, [*rivals[name_key(*each)].values()]) for each in numbered
        }
        plain = dict.fromkeys(each.name for each in mentions if not each.number)
        found, doubts = self.directory.identify([Name("", name) for name in plain])
        found |= {name: former for name, (former, _present) in doubts.items()}
        ids |= {Mention(name): self._by_name(name, found.get(Name("", name))) for name in plain}
        if self.questions:
            raise NeedsAnswers(self.questions)
        return self._store(ids)

    def _by_number(self, mention: Mention, rivals: list[str]) -> int:
        """`rivals` are the numbers, not yet stored, that the files give for this name."""
        staff = self.staff
        if pk := staff.by_number.get(number_key(mention.number)):
            if not self._is_called(pk, mention):
                self.doubtful.add(mention)
            staff.note(pk, *mention)
            return pk
        namesakes = sorted(staff.by_name[name_key(*mention)])
        free = [each for each in namesakes if not staff.numbers[each]]
        free = [each for each in free if staff.name_of(each) == mention.name] or free
        if free and (len(free) > 1 or len(rivals) > 1):
            text = _("Which of these is the teacher who is stored as “%(name)s”?")
            choices = {each: told_apart(mention.name, each) for each in rivals}
            free = [
                each
                for each in free
                if self._ask(staff.name_of(each), text, choices, _("none of them"))
                == mention.number
            ]
        if not free:
            for each in namesakes:  # The name alone no longer says who is meant.
                self._forget_names_of(each, mention)
            return self._make(mention, has_namesake=bool(namesakes) or len(rivals) > 1)
        pk = free[0]
        teacher, recording = Teacher.objects.get(pk=pk), self.merger.recording
        staff.numbers[pk] = mention.number
        staff.note(pk, *mention)
        if manages_teacher(recording.actor, teacher):
            self.merger.edit(Teacher, pk)
            Teacher.objects.filter(pk=pk).update(staff_number=mention.number)
        else:
            cause = _("%(name)s is another unit's teacher, so the staff number is not stored.")
            self.merger.identity.notes.append(Remark("", None, "", cause % {"name": teacher}))
        return pk

    def _is_called(self, pk: int, mention: Mention) -> bool:
        """A name that is only the number stands for a file that has no names."""
        key, known = name_key(*mention), self.staff.by_name
        return (
            pk in known.get(key, ())
            or mention.name == mention.number
            or self.staff.name_of(pk) == self.staff.numbers[pk]
            or any(may_be_one(key, other) for other, some in known.items() if pk in some)
        )

    def _by_name(self, name: str, spelled_so: int | None) -> int:
        """`spelled_so` is whom the spelling alone points to."""
        staff, key = self.staff, Name("", name)
        exported = self.merger.identity.as_exported(self.directory, key)
        exact = exported or self.directory.current.get(key)
        if exact and self.is_ours:
            return exact
        candidates = staff.called(name) or ([exact] if exact else [])
        if len(candidates) < 2:
            return candidates[0] if candidates else self._make(Mention(name))
        answer = self.answers.get(teacher_key(name))
        if spelled_so and name not in self.unsettled:
            was_settled, has_number = key in self.directory.remembered, staff.numbers[spelled_so]
            if not answer and (was_settled or (exact and not has_number)):
                return spelled_so
            if answer == _NOBODY and was_settled and not has_number:
                return spelled_so  # The same answer made this one, last time.
        by_choice = {staff.numbers[pk] or staff.name_of(pk): pk for pk in candidates}
        choices = {choice: self._label(pk) for choice, pk in by_choice.items()}
        text = _("Several teachers are called “%(name)s”. Who is meant where no number is given?")
        answer = self._ask(name, text, choices, _("somebody else"))
        return by_choice.get(answer) or self._make(Mention(name), has_namesake=True)

    def _label(self, pk: int) -> str:
        name, number = self.staff.name_of(pk), self.staff.numbers[pk]
        return told_apart(name, number) if number else name

    def _ask(self, name: str, text: str, choices: dict[str, str], otherwise: str) -> str:
        choices = choices | {_NOBODY: otherwise}
        if (answer := self.answers.get(teacher_key(name), "")) not in choices:
            self.questions.append(Question(teacher_key(name), text % {"name": name}, choices))
        return answer

    def _make(self, mention: Mention, *, has_namesake: bool = False) -> int:
        name, count = mention.name, 1
        if mention.number and has_namesake and not self.is_ours:
            name = told_apart(*mention)
        while Name("", name) in self.directory.current:
            name = told_apart(mention.name, f"#{(count := count + 1)}")
        pk = -1 - len(self.new)
        self.new[pk] = Teacher(name=name, staff_number=mention.number, unavailable="")
        self.directory.names[pk], self.directory.current[Name("", name)] = Name("", name), pk
        self.staff.numbers[pk] = mention.number
        self.staff.note(pk, *mention)
        return pk

    def _forget_names_of(self, pk: int, like: Mention) -> None:
        for (number, name), holder in list(self.directory.remembered.items()):
            if holder == pk and not number and name_key(name) == name_key(*like):
                self._forget(name)

    def _forget(self, name: str) -> None:
        holder = self.directory.remembered.pop(Name("", name), None)
        if holder and self.merger.identity.may_name(Teacher, holder):
            known_names(Teacher).filter(name=name, within="").delete()

    def _store(self, ids: dict[Mention, int]) -> dict[Mention, int]:
        self.merger.add(Teacher, list(self.new.values()))
        for mention, pk in ids.items():
            if mention in self.doubtful:
                cause = _(
                    "Staff number %(number)s is that of “%(stored)s”, who is taken for "
                    "“%(name)s”. Check the number."
                ) % {"stored": self.staff.name_of(pk), **mention._asdict()}
                self.merger.identity.notes.append(Remark("", None, "", cause))
            elif mention.name != self.staff.name_of(pk):
                self.merger.identity.note(mention.name, self.staff.name_of(pk))
        ids = {each: self.new[pk].pk if pk < 0 else pk for each, pk in ids.items()}
        self.directory.names |= {each.pk: Name("", each.name) for each in self.new.values()}
        used = {Name(m.number, m.name): pk for m, pk in ids.items() if m not in self.doubtful}
        identity = replace(self.merger.identity, uses_stored_names=self.is_ours)
        identity.remember(self.directory, used)
        return ids
