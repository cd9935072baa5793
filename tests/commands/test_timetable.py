import csv
import re
from collections import Counter, defaultdict
from itertools import combinations

import pytest

from benchmarks.university import write_university
from tests.support import outside
from tests.support.files import write_campus
from tests.support.processes import run_ensala


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def clashes(lessons, *columns):
    """Pairs of classes that meet at once and are alike in these columns."""
    groups = defaultdict(list)
    for row in lessons:
        groups[row["day"], *(row[column] for column in columns)].append(row)
    return {
        (one["subject"], other["subject"])
        for group in groups.values()
        for one, other in combinations(group, 2)
        if one["start"] < other["end"] and other["start"] < one["end"]
    }


def of_single_classes(lessons):
    offered = Counter(
        subject for subject, _name in {(row["subject"], row["class"]) for row in lessons}
    )
    return [row for row in lessons if offered[row["subject"]] == 1]


@pytest.mark.parametrize("name", ["comp01", "comp05", "erlangen2012_2"])
def test_the_competition_s_judge_accepts_the_timetable_and_agrees_on_its_cost(name, tmp_path):
    instance, out = outside.reference(f"data/itc2007/{name}.ectt"), tmp_path / "out.sol"
    said = run_ensala(tmp_path, "timetable", instance, "--out", out, "--iterations", 300_000).stdout
    assert said.startswith(f"Cost {outside.checked_timetable(instance, out)['total']}:")


def test_a_plain_ctt_file_is_read_and_a_seed_repeats_a_run(tmp_path):
    text = (
        "Name: tiny\nCourses: 2\nRooms: 1\nDays: 2\nPeriods_per_day: 3\nCurricula: 1\n"
        "Constraints: 1\n\nCOURSES:\na t1 2 2 10\nb t2 2 2 10\n\nROOMS:\nr 10\n\n"
        "CURRICULA:\nq 2 a b\n\nUNAVAILABILITY_CONSTRAINTS:\na 0 0\n\nEND.\n"
    )
    (instance := tmp_path / "tiny.ctt").write_text(text)
    for out in "12":
        run_ensala(tmp_path, "timetable", instance, "--out", tmp_path / out, "--iterations", 5000)
    assert outside.checked_timetable(instance, tmp_path / "1")["total"] == 0
    assert (tmp_path / "1").read_text() == (tmp_path / "2").read_text()
    instance.write_text(text.replace("a t1 2", "a t1 5"))
    refusal = run_ensala(tmp_path, "timetable", instance, "--out", tmp_path / "3", succeeds=False)
    assert "cannot all hold for a (weekly periods: 5), b" in refusal.stderr


def test_a_university_gets_lighter_peaks_in_fewer_buildings(tmp_path):
    campus, out = write_university(tmp_path / "campus", scale=0.1), tmp_path / "out"
    said = run_ensala(tmp_path, "timetable", campus, "--out", out, "--iterations", 200_000).stdout
    figures, lessons = outside.checked(out, out / "result.csv"), rows(out / "lessons.csv")
    peaks = re.findall(r"(\d+) at once \(before: (\d+); lower bound: (\d+)", said)
    assert [int(bound) == int(after) < int(before) for after, before, bound in peaks] == [True] * 3
    assert (figures["placed"], "could be given up" in said) == (len(lessons), True)
    assert (
        clashes(lessons, "teacher")
        == clashes(of_single_classes(lessons), "programme", "year")
        == set()
    )
    whereabouts = {
        (row["teacher"], row["day"], row["shift"], row["current_room"].split("-")[0])
        for row in lessons
    }
    assert len(whereabouts) == len({each[:3] for each in whereabouts})


def test_repair_lets_in_every_lesson_of_an_overbooked_campus_with_no_new_clash(tmp_path):
    campus, out = outside.campus("made-overbooked"), tmp_path / "out"
    run_ensala(
        tmp_path,
        "timetable",
        campus,
        "--repair",
        "--out",
        out,
        "--iterations",
        100_000,
        "--seconds",
        300,
    )
    before, after = rows(campus / "lessons.csv"), rows(out / "lessons.csv")
    assert outside.checked(out, out / "result.csv")["placed"] == len(before)
    assert (
        sum(
            (old["day"], old["start"]) != (new["day"], new["start"])
            for old, new in zip(before, after, strict=True)
        )
        <= 56
    )
    assert clashes(after, "subject", "class") <= clashes(before, "subject", "class")
    assert clashes(of_single_classes(after), "programme", "year") <= clashes(
        of_single_classes(before), "programme", "year"
    )


def test_a_peak_says_that_it_adds_up_lessons_of_different_weeks(tmp_path):
    lessons = (
        "subject,class,department,students,day,start,end,weeks,weekly_periods\n"
        "A,1,Mathematics,20,Mon,08:00,09:00,1,\nC,1,Mathematics,20,,,,2,1\n"
    )
    periods = "period,start,end,days\nM1,08:00,09:00,Mon"
    campus = write_campus(tmp_path / "campus", lessons=lessons, periods=periods)
    said = run_ensala(
        tmp_path, "timetable", campus, "--only-untimed", "--seconds", "2", "--out", tmp_path / "out"
    ).stdout
    assert "2 at once (before: 1; lower bound: 2), counting every lesson in every week" in said


def test_stage_two_alone_keeps_the_times_and_names_the_spare_building(tmp_path):
    lessons = (
        "subject,class,department,students,day,start,end\nA,1,Mathematics,20,Mon,08:00,09:00\n"
    )
    campus = write_campus(tmp_path / "campus", lessons=lessons)
    said = run_ensala(
        tmp_path, "timetable", campus, "--buildings", "--out", tmp_path / "result.csv"
    ).stdout
    assert "given up: 1 of 2, which cost 100 (North)" in said
    assert [(row["start"], row["room"]) for row in rows(tmp_path / "result.csv")] == [
        ("08:00", "S-1")
    ]


@pytest.mark.parametrize(
    ("periods", "extra", "message"),
    [
        (None, "", "and it has none"),
        ("M1,08:00,09:00\nM2,08:30,09:30", "", "08:00–09:00 and 08:30–09:30 overlap"),
        ("M1,08:00,09:00", "night", "asks for the shift “night”"),
        ("M1,08:00,09:00", "", "cannot all hold for A 1"),
    ],
)
def test_what_cannot_be_timetabled_gets_a_sentence(tmp_path, periods, extra, message):
    header = "subject,class,department,students,day,start,end,weekly_periods,shift"
    lessons = f"{header}\nA,1,Mathematics,20,,,,6,{extra}\n"
    campus = write_campus(
        tmp_path / "campus", lessons=lessons, periods=periods and f"period,start,end\n{periods}"
    )
    assert (
        message
        in run_ensala(
            tmp_path, "timetable", campus, "--out", tmp_path / "out", succeeds=False
        ).stderr
    )
