"""A full export is compared with what was exported, so only what has been edited in it counts."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from django.apps import apps
from django.db.models import Model
from django.utils.translation import gettext as _

from accounts.models import Department
from timetabling.exchange.campus.fingerprints import fingerprint, of_bookings, of_lesson
from timetabling.exchange.campus.records import Campus, Mention
from timetabling.exchange.faults import Remark
from timetabling.models import Building, ClassGroup, Classroom, Export, Lesson, Teacher
from timetabling.operations.loading.deleted_since import edits_of_deleted
from timetabling.operations.loading.exports import Sources, last_said
from timetabling.operations.loading.merging import write_sources
from timetabling.queries.names import Directory, Name
from timetabling.queries.snapshots import State, plain

_SPAN = ("weeks", "first_date", "last_date")


def contents_of(
    campus: Campus,
    lessons: Sequence[int],
    names: Mapping[type[Model], Mapping[Name, int]],
    states: Mapping[type[Model], Mapping[int, State]],
) -> dict[str, Any]:
    """For `Export.contents`. `lessons` has the lesson of each row."""
    return {
        "names": {
            model._meta.label_lower: [[*name, pk] for name, pk in some.items()]
            for model, some in names.items()
        },
        "states": {model._meta.label_lower: some for model, some in states.items()},
        "lessons": [
            [of_lesson(each), lessons[each.rows[0].position], [r.class_key for r in each.rows]]
            for each in campus.lessons
        ],
        "places": [fingerprint(each) for each in _places(campus)],
        "away": [[*mention, spans] for mention, spans in campus.availability.items()],
        "bookings": of_bookings(campus),
    }


def _places(campus: Campus) -> list[tuple[str, object]]:
    return [*campus.buildings.items(), *campus.departments.items(), *campus.rooms.items()]


class ExportEdits:
    """`campus` is the export as it has come back."""

    def __init__(self, export: Export, campus: Campus) -> None:
        self.export, self.campus, self.contents = export, campus, export.contents
        self.names = {
            apps.get_model(label): {Name(within, text): pk for within, text, pk in some}
            for label, some in self.contents["names"].items()
        }
        self.has_new_bookings = of_bookings(campus) != self.contents["bookings"]
        self._same_places = {*self.contents["places"]} & {*map(fingerprint, _places(campus))}
        exported = defaultdict(list)
        for entry in self.contents["lessons"]:
            exported[entry[0]].append(entry)
        self._same = {
            record.rows[0].position: same.pop(0)
            for record in campus.lessons
            if (same := exported.get(of_lesson(record)))
        }
        """By position, the entries of the lessons that are as they were exported."""
        lost = [entry for some in exported.values() for entry in some]
        edited = [each for each in campus.lessons if each.rows[0].position not in self._same]
        stored = set(export.term.lessons.values_list("pk", flat=True))
        self._passed_over = edits_of_deleted(edited, lost, self.exported, stored)
        gone = {each.rows[0].position for each, _entry in self._passed_over}
        edited = [each for each in edited if each.rows[0].position not in gone]
        lost = [entry for entry in lost if entry[1] in stored]
        classes = {row.class_key for each in edited for row in each.rows}
        classes |= {(subject, name) for *_entry, keys in lost for subject, name in keys}
        # A class's size and teachers are those of all its rows, so its other lessons have a say.
        live = set(export.term.lessons.active().values_list("pk", flat=True))
        self._records = [
            each
            for each in campus.lessons
            if any(row.class_key in classes for row in each.rows)
            if each.rows[0].position not in gone
            if (same := self._same.get(each.rows[0].position)) is None or same[1] in live
        ]
        entries = filter(None, (self._same.get(each.rows[0].position) for each in self._records))
        self._edited, self._lost = edited, lost
        self._lessons = {pk for _print, pk, _classes in (*lost, *entries)}

    @property
    def exported(self) -> dict[int, State]:
        """What it said of each lesson, or what its last loaded edit did."""
        states = self.contents["states"][Lesson._meta.label_lower]
        return {int(pk): state for pk, state in states.items()}

    def notes(self) -> list[Remark]:
        cause = _("This lesson has been deleted since the export, so its edits are passed over.")
        rows = (record.rows[0] for record, _entry in self._passed_over)
        return [Remark(row.source, row.line, "", cause) for row in rows]

    def recomposed(self) -> set[int]:
        """The joint lessons whose classes or weeks have been edited."""
        still = {
            (
                frozenset(row.class_key for row in each.rows),
                when.weeks,
                plain(when.first_date),
                plain(when.last_date),
            )
            for each in self._edited
            if (when := each.time and each.time.pattern)
        }
        exported = self.exported
        return {
            pk
            for _print, pk, keys in self._lost
            if keys[1:]
            and (frozenset(map(tuple, keys)), *map(exported[pk].get, _SPAN)) not in still
        }

    def narrowed(self) -> Campus:
        """Without what is unedited, so that it brings back nothing that has since been deleted."""
        campus = self.campus
        classes = {row.class_key for each in self._records for row in each.rows}
        rows = [row for row in campus.rows if row.class_key in classes]
        lent = {name for row in rows for name in row.lent_rooms}
        rooms = self._still_needed(Classroom, campus.rooms, lent)
        unedited = {name for name, room in rooms.items() if self._is_same(name, room)}
        edited = [room for name, room in rooms.items() if name not in unedited]
        units = {name for room in edited for name in (room.department, *room.shared_with)}
        units |= {name for row in rows for name in (row.department, row.class_department)}
        departments = self._still_needed(Department, campus.departments, units)
        homes = {room.building for room in edited} | {each.home for each in departments.values()}
        was_away = {Mention(name, number): spans for name, number, spans in self.contents["away"]}
        return replace(
            campus,
            rows=rows,
            lessons=self._records,
            rooms=rooms | {name: replace(rooms[name], features=()) for name in unedited},
            borrowed_rooms=unedited,
            departments=departments,
            borrowed_departments={k for k, v in departments.items() if self._is_same(k, v)},
            buildings=self._still_needed(Building, campus.buildings, homes),
            unavailable={},
            availability={
                mention: spans
                for mention, spans in (dict.fromkeys(was_away, "") | campus.availability).items()
                if spans != was_away.get(mention)
            },
        )

    def _is_same(self, name: str, record: object) -> bool:
        return fingerprint((name, record)) in self._same_places

    def _still_needed(
        self, model: type[Model], records: Mapping[str, Any], used: set[str]
    ) -> dict[str, Any]:
        directory = Directory.of(model)
        stored = {name for name, pk in self.names[model].items() if pk in directory.names}
        needed = used | {name.text for name in (*stored, *directory.remembered)}
        return {
            name: record
            for name, record in records.items()
            if name in needed or not self._is_same(name, record)
        }

    def stand_in(self, sources: Sources) -> None:
        """For the last file, during the load. Rows that it does not speak of count as by hand."""
        lessons = self.contents["states"][Lesson._meta.label_lower]
        classes = {each for pk in self._lessons for each, _size in lessons[str(pk)]["attendance"]}
        for model, stored in sources.items():
            states = self.contents["states"][model._meta.label_lower]
            spoken_of = {Lesson: self._lessons, ClassGroup: classes}.get(model, stored)
            said = {pk: states.get(str(pk)) if pk in spoken_of else None for pk in stored}
            if model is Teacher:  # One who was added since was never said to be away.
                said = {pk: each or {"unavailable": ""} for pk, each in said.items()}
            write_sources(model, {pk: each for pk, each in said.items() if each != stored[pk]})

    def note_as_loaded(self, lesson_of_row: Mapping[int, int]) -> None:
        """A further edit of the same files is compared with this one."""
        contents, campus = self.contents, self.campus
        for model, sources in last_said(self.export.term).items():
            states = contents["states"][model._meta.label_lower]
            states |= {str(pk): said for pk, said in sources.items() if said is not None}
        # With no fingerprint they are compared value by value, so a refused room is tried again.
        as_they_were = [*self._same.values(), *(entry for _record, entry in self._passed_over)]
        contents["lessons"] = as_they_were + [
            ["", lesson_of_row[position], [row.class_key for row in each.rows]]
            for each in self._records
            if (position := each.rows[0].position) in lesson_of_row and position not in self._same
        ]
        contents["places"] = sorted(self._same_places)
        contents["away"] = [[*mention, spans] for mention, spans in campus.availability.items()]
        self.export.save(update_fields=["contents"])
