"""Each form in which people save their spreadsheets, in a small file of its own."""

import io
import zipfile
from datetime import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.spreadsheets import cells, converted, ods, times, xls, xlsx
from timetabling.dates import DAY_CODES, clock_text
from timetabling.exchange.as_saved.questions import NeedsAnswers
from timetabling.exchange.faults import BadFile
from timetabling.limits import LARGEST_FILE, LARGEST_UNPACKED_FILE, MOST_ROWS

TEXT = "Disciplina;Turma;Vagas;Dia;Início;Fim\nCálculo;A;50.0;Terça;13:30;15:10\n"
ROWS = [
    ["Disciplina", "Turma", "Vagas", "Dia", "Início", "Fim"],
    ["Cálculo", "A", 50.0, "Terça", time(13, 30), time(15, 10)],
]
BELLS = "M1=07:30-08:20,M2=08:20-09:10,M3=09:10-10:00,M4=10:10-11:00"
FORMS = {
    **{
        name: TEXT.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    **{f"separated by {mark!r}": TEXT.replace(";", mark) for mark in ",\t|"},
    **{"xlsx": xlsx(ROWS), "xls": xls(ROWS), "ods": ods(ROWS)},
    "title": f"Universidade\nHorários 2027;;\n\n{TEXT}",
    "blank, repeated and total rows": f"{TEXT}\n;;;;;\n{TEXT.splitlines()[0]}\nTotal;;50;;;\n",
    "spaces and case": TEXT.replace(";", " ; ")
    .replace("Disciplina", "DISCIPLINA")
    .replace("Terça", "TERÇA"),
    "windows line ends": TEXT.replace("\n", "\r\n"),
    "english": TEXT.replace(
        "Disciplina;Turma;Vagas;Dia;Início;Fim", "Course;Section;Enrolled;Days;Start Time;End Time"
    ),
    "spanish": TEXT.replace(
        "Disciplina;Turma;Vagas;Dia;Início;Fim",
        "Asignatura;Grupo;Cupo;Día;Hora de inicio;Hora de fin",
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_one_sheet_reads_alike(form):
    found = converted(FORMS[form])
    assert cells(found, "subject", "class", "students", "day", "start", "end") == [
        "Cálculo A 50 Tue 13:30 15:10"
    ]


def test_ufpr_s_own_export():
    header = (
        "COD_DISCIPLINA;NOME_DISCIPLINA;COD_TURMA;COD_CURSO;NOME_DEPTO;VAGAS_OFERECIDAS;"
        "DIA_SEMANA;HR_INICIO;HR_FIM;PERIODO"
    )
    found = converted(
        f"{header}\nCI055;Programação;A;21A;Informática;44;2;15:30:00;17:30:00;1\n".encode(
            "latin-1"
        )
    )
    columns = (
        "subject",
        "title",
        "class",
        "programme",
        "department",
        "students",
        "day",
        "start",
        "end",
        "year",
    )
    assert cells(found, *columns) == ["CI055 Programação A 21A Informática 44 Mon 15:30 17:30 1"]


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("Dia;Horário", "2ª;13h30 às 15h", ["Mon 13:30 15:00"]),
        ("Dia;Horário", "6;8h-10h", ["Fri 08:00 10:00"]),
        (
            "Days;Time",
            "MWF;1:30 pm - 2:20 pm",
            [f"{day} 13:30 14:20" for day in ("Mon", "Wed", "Fri")],
        ),
        ("Days;Time", "TR;0900-0950", ["Tue 09:00 09:50", "Thu 09:00 09:50"]),
        ("Days;Time", "M-F;11:00 am - noon", [f"{day} 11:00 12:00" for day in DAY_CODES[:5]]),
        ("Days;Time", "Mon-Wed;10:00-11:00", ["Mon 10:00 11:00", "Wed 10:00 11:00"]),
        ("Horário", "seg 08:00 09:40, qua 10:00 11:40", ["Mon 08:00 09:40", "Wed 10:00 11:40"]),
        ("Time", "Mon 10:00-11:00, 14:00-15:00", ["Mon 10:00 11:00", "Mon 14:00 15:00"]),
        ("Lunes;Martes", "7:00 a 9:00 (B-2);", ["Mon 07:00 09:00"]),
        ("Day;Start;Duration", "Mon;10:00;1:30", ["Mon 10:00 11:30"]),
        ("Day;Start;Length (min)", "Mon;2:00 pm;50", ["Mon 14:00 14:50"]),
        ("Day;Time;Start date", "Mon;10:00-11:00;46447", ["Mon 10:00 11:00 2027-03-01"]),
        ("Tag;Von;Bis", "Tue;08:15;09:45", ["Tue 08:15 09:45"]),
        (
            "Day;Time;Start date;End date",
            "Mon;10:00-11:00;25-AUG-27;5 de dezembro de 2027",
            ["Mon 10:00 11:00 2027-08-25 2027-12-05"],
        ),
        ("Days;Time", "Wed;11-1pm", ["Wed 11:00 13:00"]),
        ("Day;Start hour;Start minute;End hour;End minute", "Fri;9;5;10;45", ["Fri 09:05 10:45"]),
        ("Horário", "24M12", ["Mon 07:30 09:10", "Wed 07:30 09:10"]),
        (
            "Horário",
            "3M14 (15/05/2027 - 10/07/2027)",
            [f"Tue {span} 2027-05-15 2027-07-10" for span in ("07:30 08:20", "10:10 11:00")],
        ),
        (
            "Horário",
            '"Seg 08:00-10:00\nQuarta-feira, 10:00 a 12:00"',
            ["Mon 08:00 10:00", "Wed 10:00 12:00"],
        ),
        (
            "Lunes;Martes;Miércoles",
            "8:00-10:00;;16:00-17:30",
            ["Mon 08:00 10:00", "Wed 16:00 17:30"],
        ),
        ("M;T;W;R;F;Start;End", "X;;;X;;10:00;11:00", ["Mon 10:00 11:00", "Thu 10:00 11:00"]),
        ("Days;Time", "TBA;TBA", [""]),
    ],
)
def test_days_and_times_as_people_write_them(header, row, expected):
    assert times(f"Subject;Class;{header}\nA1;X;{row}\n", periods=BELLS) == expected


def test_a_row_with_blank_keys_continues_the_one_above():
    found = converted(
        "Subject,Class,Students,Day,Time\nA1,X,30,Mon,10:00-11:00\n,,,Wed,10:00-11:00\n,Y,20,Fri,10:00-11:00\n"
    )
    assert cells(found, "subject", "class", "students", "day") == [
        "A1 X 30 Mon",
        "A1 X 30 Wed",
        "A1 Y 20 Fri",
    ]


def test_cross_listed_online_and_duplicate_rows():
    found = converted(
        "Course,Section,Days,Time,Room,Cross-listed\n"
        "BIO 101,A,Mon,10:00-11:00,R1,ENV 101 A\nENV 101,A,Mon,10:00-11:00,R1,BIO 101 A\n"
        "ART 100,A,Mon,10:00-11:00,Online,\nART 100,A,Mon,10:00-11:00,Online,\n"
    )
    assert cells(found, "joint", "online", "current_room") == [
        "BIO 101 A R1",
        "BIO 101 A R1",
        "yes",
    ]
    assert [(each.line, each.cause) for each in found.report.notices] == [
        (5, "A duplicate, so counted once.")
    ]


@pytest.mark.parametrize(
    ("columns", "option", "answer", "expected", "settling_row"),
    [
        ("Days;Time\nA;X;M;10:00-11:00", "days", "LAMJV", "Wed 10:00 11:00", "B;X;LAJ;10:00-11:00"),
        ("Days;Time\nA;X;3;10:00-11:00", "monday", "2", "Tue 10:00 11:00", "B;X;6;10:00-11:00"),
        (
            "Days;Time;Start date\nA;X;Mon;10:00-11:00;03/04/2027",
            "date-order",
            "mdy",
            "Mon 10:00 11:00 2027-03-04",
            "B;X;Mon;10:00-11:00;03/25/2027",
        ),
        ("Days;Time\nA;X;Mon;1:30-2:30", "small-hours", "pm", "Mon 13:30 14:30", ""),
        ("Time\nA;X;2M1", "periods", BELLS, "Mon 07:30 08:20", ""),
    ],
)
def test_what_is_ambiguous_is_asked_unless_the_rest_of_the_file_settles_it(
    columns, option, answer, expected, settling_row
):
    text = f"Subject;Class;{columns}\n"
    with pytest.raises(NeedsAnswers, match=f"--{option} "):
        times(text)
    assert times(text, **{option: answer}) == [expected]
    assert not settling_row or times(text + settling_row)[0] == expected


def test_a_room_after_the_times_in_a_cell_is_passed_over_with_a_note():
    found = converted("Subject;Class;Meeting\nA;X;MW 10:00 AM - 11:20 AM | Hall 2\n")
    assert cells(found, "day", "end") == ["Mon 11:20", "Wed 11:20"]
    assert any("“Hall 2”" in note.cause for note in found.report.notices)


def test_a_duration_that_could_be_hours_or_periods_is_not_guessed():
    with pytest.raises(BadFile, match="column Duration: “2”"):
        times("Subject;Class;Day;Start;Duration\nA;X;Mon;10:00;2\n")


def test_a_time_that_cannot_be_read_is_a_fault_and_not_a_dropped_row():
    with pytest.raises(BadFile, match="line 3, column Time: “25:00-26:00”"):
        times("Subject;Class;Days;Time\nA;X;Mon;10:00-11:00\nB;X;Mon;25:00-26:00\n")


def test_rooms_under_divider_rows_take_their_building_s_name():
    found = converted("Sala;Capacidade\nBloco A;\n101;40\nBloco B;50\n101;30\n")
    assert cells(found, "room", "capacity", table="rooms") == ["Bloco A 101 40", "Bloco B 101 30"]
    assert "lessons.csv has no rows." in found.missing()


def bomb():
    content = io.BytesIO()
    with (
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("x", "w") as member,
    ):
        for _ in range(LARGEST_UNPACKED_FILE // 10**7 + 1):
            member.write(bytes(10**7))
    return content.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b"x" * (LARGEST_FILE + 1), "larger than 50 MB"),
        (lambda: b"a,b\n" * (MOST_ROWS + 1), "more than 500000 rows"),
        (bomb, "unpacks to more than"),
        (lambda: xlsx(ROWS)[:-50], "cannot be opened as a workbook"),
    ],
)
def test_a_file_past_a_limit_or_broken_is_refused(make, message):
    with pytest.raises(BadFile, match=message):
        converted(make())


def twelve(minute, gap):
    return f"{(minute // 60 - 1) % 12 + 1}:{minute % 60:02}{gap}{'pm' if minute >= 720 else 'am'}"


CLOCKS = [
    clock_text,
    lambda minute: f"{clock_text(minute)}:00",
    lambda minute: f"{minute // 60}h{minute % 60:02}",
    lambda minute: f"{minute // 60:02}{minute % 60:02}",
    lambda minute: twelve(minute, " "),
    lambda minute: twelve(minute, "").upper(),
]
DAY_NAMES = [
    ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday"),
    ("Seg", "Ter", "Qua", "Qui", "Sex"),
    ("segunda-feira", "terça-feira", "quarta-feira", "quinta-feira", "sexta-feira"),
    ("2ª", "3ª", "4ª", "5ª", "6ª"),
    ("Lunes", "Martes", "Miércoles", "Jueves", "Viernes"),
]


@given(
    st.sets(st.integers(0, 4), min_size=1).map(sorted),
    st.integers(7 * 12, 20 * 12),
    st.integers(1, 40),
    st.sampled_from(CLOCKS),
    st.sampled_from(DAY_NAMES),
    st.sampled_from([", ", " e ", "/", " "]),
    st.sampled_from(["-", " - ", " – ", " to ", " às "]),
    st.sampled_from(
        [
            "Days;Start;End\nA;X;{0};{1};{3}",
            "Days;Time\nA;X;{0};{1}{2}{3}",
            "Schedule\nA;X;{0} {1}{2}{3}",
        ]
    ),
)
def test_any_meeting_survives_being_written_in_any_style(
    days, start, length, clock, names, comma, until, layout
):
    start, end = 5 * start, 5 * (start + length)
    text = layout.format(comma.join(names[day] for day in days), clock(start), until, clock(end))
    assert times(f"Subject;Class;{text}\n") == [
        f"{DAY_CODES[day]} {clock_text(start)} {clock_text(end)}" for day in days
    ]


@given(
    st.sets(st.integers(2, 7), min_size=1),
    st.sampled_from("MTN"),
    st.sets(st.integers(1, 6), min_size=1),
)
def test_a_sigaa_code_covers_exactly_its_periods(days, shift, periods):
    bells = ",".join(f"{shift}{at}={at + 7}:00-{at + 8}:00" for at in range(1, 7))
    code = "".join(map(str, [*sorted(days), shift, *sorted(periods)]))
    meetings = map(str.split, times(f"Subject;Class;Time\nA;X;{code}\n", periods=bells))
    covered = [
        (DAY_CODES.index(day) + 2, hour - 7)
        for day, start, end in meetings
        for hour in range(int(start[:2]), int(end[:2]))
    ]
    assert sorted(covered) == sorted((day, at) for day in days for at in periods)
