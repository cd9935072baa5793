"""A subject has one title, and a class has its own where its rows give another."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from django.utils.translation import gettext as _

from timetabling.exchange.campus.records import Campus, MeetingRecord
from timetabling.exchange.faults import Remark
from timetabling.models import ClassGroup, Subject
from timetabling.operations.loading.merging import Merger
from timetabling.queries.names import Directory
from timetabling.queries.snapshots import State


def _most_usual(titles: Iterable[str]) -> str:
    """Whatever their order."""
    counts = Counter(filter(None, titles))
    return min(counts, key=lambda title: (-counts[title], title), default="")


def title_of(rows: Sequence[MeetingRecord]) -> str:
    """Of one class."""
    return rows[0].title if len(rows) == 1 else _most_usual(row.title for row in rows)


def own_title(title: str, of_subject: Collection[str]) -> State:
    return {"own_title": "" if title in of_subject else title} if title else {}


class Titles:
    def __init__(self, merger: Merger, campus: Campus) -> None:
        """Adds the subjects that are new."""
        self._merger = merger
        rows_of = defaultdict(list)
        for row in campus.rows:
            rows_of[row.class_key].append(row)
        self._of_class = {key: title_of(rows) for key, rows in rows_of.items()}
        self._note_others(campus)
        by_code: dict[str, list[str]] = defaultdict(list)
        for (code, _name), title in self._of_class.items():
            by_code[code].append(title)
        known = merger.identity.find_plain(Directory.of(Subject), by_code)
        new = {code: _most_usual(titles) for code, titles in by_code.items() if code not in known}
        said = {code: {"title": new[code]} if new.get(code) else {} for code in by_code}
        self.subjects = merger.store(Subject, said)
        self._stored = Subject.objects.in_bulk(known.values())
        self._usual = {self.subjects[code]: {title} for code, title in new.items()}

    def _note_others(self, campus: Campus) -> None:
        cause = _("A class has one title, so “%(title)s” stands for “%(other)s”.")
        self._merger.identity.notes += [
            Remark(row.source, row.line, "", cause % {"title": title, "other": row.title})
            for row in campus.rows
            if row.title not in ("", title := self._of_class[row.class_key])
        ]

    def merge_subjects(self, groups: Mapping[tuple[str, str], ClassGroup]) -> None:
        """A subject takes a new title only from files that speak for all who go by its own."""
        titles: dict[int, dict[object, str]] = defaultdict(dict)
        for key, title in self._of_class.items():
            if title:
                titles[self.subjects[key[0]]][groups[key].pk or key] = title
        classes: dict[int, dict[int, str]] = defaultdict(dict)
        stored = ClassGroup.objects.filter(subject__among=self._stored).order_by()
        for pk, group, own in stored.values_list("subject", "pk", "own_title"):
            classes[pk][group] = own
        pairs = []
        for pk in self._stored.keys() & titles.keys():
            subject, said = self._stored[pk], titles[pk]
            usual = self._usual[pk] = {subject.title, (subject.source or {}).get("title", "")}
            sharing = [group for group, own in classes[pk].items() if not own]
            if subject.title in said.values():
                title = subject.title
            elif not usual.isdisjoint(said.values()):
                continue
            elif not (subject.title and classes[pk]):
                title = _most_usual(said.values())
            elif sharing and said.keys() >= {*sharing}:
                title = _most_usual(said[group] for group in sharing)
            else:
                continue
            self._usual[pk] = {title}
            pairs.append((subject, {"title": title}))
        self._merger.merge(Subject, pairs)

    def of_class(self, group: ClassGroup, rows: Sequence[MeetingRecord]) -> State:
        """Nothing from the rows of a subject that it has left."""
        keys = (row.class_key for row in rows if self.subjects[row.subject] == group.subject_id)
        title = next(filter(None, map(self._of_class.get, keys)), "")
        return own_title(title, self._usual.get(group.subject_id, ()))
