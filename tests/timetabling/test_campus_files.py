import csv
import io
from dataclasses import replace
from datetime import date, time
from textwrap import dedent

import openpyxl
import pytest

from tests.support.files import CAMPUS, edited, write_campus
from timetabling.dates import Pattern
from timetabling.exchange.campus.reader import read_campus
from timetabling.exchange.faults import BadFile

LESSONS = dedent(CAMPUS["lessons"])
HEADER = "subject,class,department,students,day,start,end"


def faults(folder):
    with pytest.raises(BadFile) as refusal:
        read_campus(folder)
    return [(fault.file, fault.line, fault.column) for fault in refusal.value.faults]


def meaning(campus):
    return campus.calendar, campus.rooms, [replace(row, source="", line=0) for row in campus.rows]


def test_joint_rows_become_one_lesson(tmp_path):
    campus = read_campus(write_campus(tmp_path))
    joint = campus.lessons[2]
    assert (len(campus.rows), len(campus.lessons), campus.notices) == (6, 5, [])
    assert ([row.name for row in joint.rows], joint.students) == (["A", "B"], 55)
    assert joint.rows[0].preferred == (("N-1", 2),)


def test_every_fault_is_reported_at_once_with_its_place(tmp_path):
    folder = write_campus(
        tmp_path,
        rooms="room,building,capacity,sector,department\n"
        "N-2,North,many,Sciences,\nN-2,North,30,,\nN-3,North,30,,Physics\n",
        lessons=f"{HEADER},weeks,allowed_rooms\n"
        "A,1,History,-3,Funday,10:00,09:00,,\n"
        "B,,Histroy,3,Mon,25:00,11:00,9-2,Nowhere\n",
        holidays="date,name\n26/03/2027,Easter\n",
    )
    assert set(faults(folder)) == {
        ("holidays.csv", 2, "date"),
        *(("lessons.csv", 2, column) for column in ("students", "day", "end")),
        *(("lessons.csv", 3, name) for name in ("class", "department", "start", "weeks")),
        ("lessons.csv", 3, "allowed_rooms"),
        ("rooms.csv", 2, "capacity"),
        ("rooms.csv", 3, "room"),
        ("rooms.csv", 3, "sector"),
        ("rooms.csv", 4, "department"),
    }


def test_a_fault_reads_as_a_sentence_with_a_suggestion(tmp_path):
    with pytest.raises(BadFile) as refusal:
        read_campus(write_campus(tmp_path, **edited("lessons", "A,History", "A,Histroy")))
    assert str(refusal.value).splitlines()[1] == (
        "lessons.csv, line 5, column department: “Histroy” is not in departments.csv. "
        "Did you mean “History”?"
    )


@pytest.mark.parametrize(
    ("files", "place"),
    [
        ({"rooms": None}, ("rooms.csv", None, "")),
        ({"rooms": ""}, ("rooms.csv", 1, "")),
        ({"rooms": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256))}, ("rooms.csv", 1, "")),
        ({"rooms": b"PK\x03\x04 broken"}, ("rooms.csv", None, "")),
        (edited("rooms", "capacity", "size"), ("rooms.csv", 1, "capacity")),
        (edited("rooms", "features", "room"), ("rooms.csv", 1, "room")),
        (edited("rooms", "N-2,", '"N-2,'), ("rooms.csv", 3, "")),
        (edited("rooms", "North,60", "North,1.000"), ("rooms.csv", 2, "capacity")),
        (edited("rooms", ",,,Sciences", ",,,Arts"), ("rooms.csv", 5, "shared_with")),
        (edited("term", "2027-03-27", "2027-02-01"), ("term.csv", 2, "last_date")),
        (edited("term", "2027-03-27", "2072-03-27"), ("term.csv", 2, "last_date")),
        ({"term": "term,first_date,last_date\n"}, ("term.csv", 2, "term")),
        (edited("buildings", "300,400", "300,"), ("buildings.csv", 3, "y")),
        (edited("buildings", "300,400", "nan,400"), ("buildings.csv", 3, "x")),
        (edited("closures", "N-2,Wed,08", "N-9,Wed,08"), ("closures.csv", 2, "room")),
        (edited("lessons", "CM041,B", "CM041,A"), ("lessons.csv", 6, "joint")),
        (edited("lessons", "N-1=2", "N-1=lots"), ("lessons.csv", 4, "preferred_rooms")),
        (edited("lessons", "HI101", "H" * 201), ("lessons.csv", 5, "subject")),
        ({"lessons": f"{HEADER}\nA,1,History,3,Mon,10:00,11:00,x\n"}, ("lessons.csv", 2, "8")),
    ],
)
def test_one_mistake_gives_one_fault(tmp_path, files, place):
    assert faults(write_campus(tmp_path, **files)) == [place]


@pytest.mark.parametrize(
    "content",
    [
        LESSONS.encode("utf-8-sig"),
        LESSONS.encode("utf-16"),
        LESSONS.encode("utf-16-le"),
        LESSONS.encode("cp1252"),
        LESSONS.replace("\n", "\r\n"),
        LESSONS.replace("\n", "\r"),
        LESSONS.replace(",", ";"),
        LESSONS.replace(",", "\t"),
        LESSONS.replace(",", " , "),
        "sep=;\n" + LESSONS.replace(",", ";"),
        "Timetable for 2027\n\n" + LESSONS + ",,,\n\n",
        LESSONS.replace("subject,class", "Subject,CLASS").replace("allowed_rooms", "Allowed rooms"),
        LESSONS.replace(",24,", ",24.0,").replace("09:00", "9:00:00").replace("Mon", "monday"),
        LESSONS.replace("á", "a\u0301"),
    ],
    ids=lambda content: repr(content[:24]),
)
def test_a_file_means_the_same_however_it_was_saved(tmp_path, content):
    content = content if isinstance(content, bytes) else content.encode()
    resaved = read_campus(write_campus(tmp_path / "resaved", lessons=content))
    assert meaning(resaved) == meaning(read_campus(write_campus(tmp_path / "clean")))


def test_a_workbook_with_typed_cells_means_the_same_as_a_folder(tmp_path):
    def typed(cell):
        for convert in (int, date.fromisoformat, time.fromisoformat):
            try:
                return convert(cell) if "-2" not in cell[:3] else cell
            except ValueError:
                continue
        return cell

    workbook = openpyxl.Workbook()
    for name, text in CAMPUS.items():
        sheet = workbook.create_sheet(name)
        for row in csv.reader(io.StringIO(dedent(text))):
            sheet.append([typed(cell) for cell in row])
    workbook.save(tmp_path / "campus.xlsx")
    folder = write_campus(tmp_path / "folder")
    assert meaning(read_campus(tmp_path / "campus.xlsx")) == meaning(read_campus(folder))


def test_doubtful_rows_are_kept_and_pointed_out(tmp_path):
    lessons = (
        f"{HEADER},weeks,teachr\n"
        "A,1,History,3,,,,,\nB,1,History,,Mon,10:00,11:00,,\nC,1,History,3,Fri,10:00,11:00,4,\n"
    )
    campus = read_campus(write_campus(tmp_path, lessons=lessons))
    assert len(campus.lessons) == 3
    assert {(notice.line, notice.column) for notice in campus.notices} == {
        *((1, "teachr"), (2, "day"), (3, "students"), (4, "weeks"))
    }


def test_a_joint_lesson_holds_its_room_on_the_dates_of_all_its_rows(tmp_path):
    lessons = (
        f"{HEADER},weeks,joint\n"
        "A,1,History,3,Mon,10:00,11:00,1,j\nB,1,History,3,Mon,10:00,11:00,3,j\n"
    )
    (lesson,) = read_campus(write_campus(tmp_path, lessons=lessons)).lessons
    assert lesson.time.pattern == Pattern(0, "1|3", date(2027, 3, 1), date(2027, 3, 15))
