"""Which stored row a file means by each name. Names are labels, which people may change."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field

from django.db.models import Model, Q
from django.utils.translation import gettext as _

from timetabling.exchange.as_saved.questions import REUSED_NAMES, Answers, NeedsAnswers, Question
from timetabling.exchange.faults import Remark
from timetabling.models import ClassGroup, Classroom, KnownName, Subject, Term
from timetabling.operations.bulk import copy_rows
from timetabling.queries.names import Directory, Name, known_names

_EXAMPLES = 5


@dataclass
class Identity:
    answers: Answers = field(default_factory=dict)
    uses_stored_names: bool = False
    """The names were read from the database, or have already been put into its words."""
    notes: list[Remark] = field(default_factory=list)
    exported: Mapping[type[Model], Mapping[Name, int]] = field(default_factory=dict)
    """What a full export meant by each name, whatever has been renamed since."""
    may_name: Callable[[type[Model], int], bool] = lambda model, pk: True
    """Whether the user has a say in what files call a stored row."""

    def as_exported(self, directory: Directory, name: Name) -> int | None:
        pk = self.exported.get(directory.model, {}).get(name)
        return pk if pk in directory.names else None

    def find(self, directory: Directory, names: Collection[Name]) -> dict[Name, int]:
        """Of those that are stored. Raises NeedsAnswers."""
        certain = {name: pk for name in names if (pk := self.as_exported(directory, name))}
        found, doubts = directory.identify([name for name in names if name not in certain])
        found |= certain
        if self.uses_stored_names:
            found |= {name: directory.current[name] for name in names if name in directory.current}
        elif doubts:
            if self.answers.get(REUSED_NAMES) not in ("old", "new"):
                raise NeedsAnswers([_question(directory, doubts)])
            found |= {
                name: pair[self.answers[REUSED_NAMES] == "new"] for name, pair in doubts.items()
            }
        if directory.model in (Classroom, ClassGroup):
            _keep_apart(directory, found)
        for name, pk in found.items():
            if name.text != directory.names[pk].text:
                self.note(name.text, directory.names[pk].text)
        return found

    def find_plain(self, directory: Directory, names: Iterable[str]) -> dict[str, int]:
        found = self.find(directory, [Name("", text) for text in dict.fromkeys(names)])
        return {name.text: pk for name, pk in found.items()}

    def find_term(self, name: str, first: str = "", last: str = "") -> Term | None:
        """Its dates, where known, are ISO. A former name on other dates is a new term's."""
        directory, key = Directory.of(Term), Name("", name)
        elsewhen = Q(last_date__lt=first) if first else Q(pk=None)
        elsewhen |= Q(first_date__gt=last) if last else Q(pk=None)
        others = set(Term.objects.filter(elsewhen).values_list("pk", flat=True))
        directory.remembered = {n: pk for n, pk in directory.remembered.items() if pk not in others}
        pk = self.find(directory, [key]).get(key)
        return Term.objects.get(pk=pk) if pk else None

    def note(self, in_files: str, stored: str) -> None:
        cause = _("“%(name)s” is stored as “%(stored)s”.") % {"name": in_files, "stored": stored}
        self.notes.append(Remark("", None, "", cause))

    def note_unheard(self, twin: str, kept: str) -> None:
        cause = _("“%(twin)s” and “%(kept)s” are one, but their rows differ. “%(kept)s” counts.")
        self.notes.append(Remark("", None, "", cause % {"twin": twin, "kept": kept}))

    def remember(self, directory: Directory, ids: Mapping[Name, int]) -> None:
        """`directory` is from before any new rows were made."""
        news = {name: pk for name, pk in ids.items() if directory.remembered.get(name) != pk}
        if self.uses_stored_names:  # What files have meant by a name is then not in question.
            news = {
                name: pk
                for name, pk in news.items()
                if name not in directory.remembered or pk not in directory.names
            }
        news = {name: pk for name, pk in news.items() if self._may_learn(directory, name, pk)}
        for name in news.keys() & directory.remembered.keys():
            known_names(directory.model).filter(
                object_id=directory.remembered[name], within=name.within, name=name.text
            ).delete()
        if directory.model is Subject:
            _take_over_deleted_subjects(directory, news)
        label = directory.model._meta.label_lower
        rows = ((label, pk, *name) for name, pk in news.items())
        copy_rows(KnownName, ("model", "object_id", "within", "name"), rows)

    def _may_learn(self, directory: Directory, name: Name, pk: int) -> bool:
        model, holder = directory.model, directory.remembered.get(name)
        if self.as_exported(directory, name) or (holder and not self.may_name(model, holder)):
            return False
        return directory.names.get(pk, name) == name or self.may_name(model, pk)


def _keep_apart(directory: Directory, found: dict[Name, int]) -> None:
    """What one file lists separately is not one thing, unless somebody has merged them."""
    rivals = defaultdict(list)
    for name, pk in found.items():
        if name not in directory.merged:
            rivals[pk].append(name)
    for pk, names in rivals.items():
        if len(names) > 1:
            holder = directory.names[pk] if directory.names[pk] in names else names[0]
            for name in {*names} - {holder}:
                del found[name]


def _take_over_deleted_subjects(directory: Directory, made: Mapping[Name, int]) -> None:
    """A class that was moved out of a subject is still known by that subject's code."""
    gone = known_names(Subject).exclude(object_id__in=Subject.objects.values("pk"))
    for entry in gone if made else ():
        if pk := made.get(Name("", entry.name)):
            known_names(ClassGroup).filter(within=entry.object_id).update(within=pk)
            entry.delete()


def _question(directory: Directory, doubts: Mapping[Name, tuple[int, int]]) -> Question:
    sentence = _("“%(name)s” used to mean the %(kind)s that is now “%(now)s”, but names another.")
    kind = directory.model._meta.verbose_name
    examples = [
        sentence % {"name": name.text, "kind": kind, "now": directory.names[former].text}
        for name, (former, _present) in list(doubts.items())[:_EXAMPLES]
    ]
    choices = {"old": _("the files still use the old names"), "new": _("they use today's names")}
    return Question(REUSED_NAMES, " ".join(examples), choices)
