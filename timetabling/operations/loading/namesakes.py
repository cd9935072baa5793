"""A name that several teachers have, with no number, is first the one whom its class has now."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from timetabling.exchange.campus.records import Campus, MeetingRecord, Mention
from timetabling.models import ClassGroup, Lesson
from timetabling.queries.names import Name, Staff


class Namesakes:
    def __init__(self, staff: Staff, campus: Campus, term: int | None) -> None:
        self._staff = staff
        bare = {each.name for row in campus.rows for each in row.mentions if not each.number}
        self._called = {name: {*some} for name in bare if len(some := staff.called(name)) > 1}
        self._of_class: dict[tuple[str, str], set[int]] = defaultdict(set)
        self._of_department: dict[str, set[int]] = defaultdict(set)
        self.to_ask_again: set[str] = set()
        """Names whose last answer is not of a row's department, which has another so called."""
        if self._called:
            self._read(set().union(*self._called.values()), term)

    def _read(self, teachers: Collection[int], term: int | None) -> None:
        columns = ("term", "subject__code", "name", "department__name")
        for model, path in ((ClassGroup, ""), (Lesson, "classes__")):
            taught = model.objects.filter(teachers__in=teachers)
            for pk, its_term, code, name, department in taught.values_list(
                "teachers", *(path + column for column in columns)
            ):
                self._of_department[department].add(pk)
                if its_term == term:
                    self._of_class[code, name].add(pk)

    def told_apart(self, row: MeetingRecord) -> MeetingRecord:
        if not self._called:
            return row
        return replace(row, mentions=tuple(self._meant(row, each) for each in row.mentions))

    def _meant(self, row: MeetingRecord, mention: Mention) -> Mention:
        if mention.number or not (called := self._called.get(mention.name)):
            return mention
        answered = self._staff.directory.remembered.get(Name("", mention.name))
        present = called & self._of_class[row.class_key]
        if len(present) == 1 and answered not in present:
            (pk,) = present
            number = self._staff.numbers[pk]
            return Mention(mention.name if number else self._staff.name_of(pk), number)
        colleagues = called & self._of_department[row.class_department]
        if answered and colleagues and answered not in colleagues:
            self.to_ask_again.add(mention.name)
        return mention
