"""A campus of three rooms, loaded and loaded again, as clean files or as a spreadsheet."""

from collections import defaultdict
from datetime import date

from django.apps import apps

from tests.support.clock import ZONE
from timetabling.exchange.as_saved.mapping import guess_mapping
from timetabling.exchange.campus.reader import campus_of
from timetabling.exchange.campus.tables import tables_of
from timetabling.exchange.faults import Report
from timetabling.exchange.sheets import read_sheets
from timetabling.models import Change, ClassGroup, Institution, KnownName, Lesson
from timetabling.operations import editing
from timetabling.operations.loading.campus import load_campus
from timetabling.operations.loading.spreadsheets import campus_from_sheets
from timetabling.operations.recording import Recording
from timetabling.queries.meetings import meetings_between

FILES = {
    "term": "term,first_date,last_date\n2027-1,2027-03-01,2027-03-27",
    "departments": "department,sector,building\nMaths,Sciences,North\nLaw,Humanities,",
    "rooms": "room,building,capacity,sector,features\n"
    "R1,North,40,Sciences,board\nR2,North,60,Sciences,\nR3,North,100,Sciences,",
}
_USUAL = {"class": "A", "department": "Maths", "students": 20, "day": "Mon"}


def row(subject, hour=10, **cells):
    return {"subject": subject, **_USUAL, "start": f"{hour}:00", "end": f"{hour + 2}:00"} | cells


def lessons_file(rows):
    columns = list(dict.fromkeys(column for each in (row(""), *rows) for column in each))
    lines = [columns, *([f'"{each.get(column, "")}"' for column in columns] for each in rows)]
    return "\n".join(map(",".join, lines))


def _sheets(files, report):
    Institution.objects.get_or_create(id=1, defaults={"time_zone": ZONE.key})
    return [
        read_sheets(f"{name}.csv", text.encode(), report)[0] for name, text in files.items() if text
    ]


def load(*rows, adopt=True, answers=None, **files):
    """A whole campus in the clean form."""
    sheets = _sheets(FILES | {"lessons": lessons_file(rows)} | files, report := Report())
    return load_campus(
        None, campus_of(tables_of(sheets, report), report), adopt=adopt, answers=answers
    )


def load_sheets(actor=None, adopt=True, answers=None, **files):
    """Some files alone, which are completed from what is stored."""
    answers = {"term": "2027-1"} | (answers or {})
    sheets = list(map(guess_mapping, _sheets(files, report := Report())))
    campus = campus_from_sheets(actor, sheets, answers, report)
    return load_campus(actor, campus, adopt=adopt, answers=answers)


def by_hand(model, name, /, **changes):
    """As the admin saves it."""
    stored = model.objects.get(**(name if isinstance(name, dict) else {"name": name}))
    recording = Recording(None, Change.Verb.EDIT)
    recording.watch(model, [stored.pk])
    for field, value in changes.items():
        setattr(stored, field, value)
    editing.save_row(recording, stored)
    editing.follow_through(recording, stored)
    recording.finish()
    return stored


def lesson_of(code, **filters):
    return Lesson.objects.active().get(classes__subject__code=code, **filters)


def meetings_by_subject():
    """Those that its classes attend, with the cancelled ones."""
    codes = dict(ClassGroup.objects.values_list("pk", "subject__code"))
    lessons, found = Lesson.objects.named().in_bulk(), defaultdict(list)
    for each in meetings_between(lessons, date(2027, 1, 1), date(2027, 12, 31)):
        own = [group.pk for group in lessons[each.lesson].groups]
        for group in own if each.groups is None else each.groups:
            found[codes[group]].append(each)
    return found


def everything():
    """All that is stored, apart from the notes of what files have said."""
    return {
        model: [each | {"source": None} for each in model.objects.order_by("pk").values()]
        for model in apps.get_models(include_auto_created=True)
        if model is not KnownName
    }


def names(rows):
    return sorted(map(str, rows.all()))
