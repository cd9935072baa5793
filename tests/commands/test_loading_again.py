from tests.support.files import write_campus
from tests.support.importing import FILES, lessons_file, row
from tests.support.processes import run_ensala


def test_load_names_the_option_for_a_doubt_and_then_reports_a_clash(tmp_path):
    (folder := tmp_path / "campus").mkdir()
    wangs = [
        row(code, teacher="Wang, S.", staff_number=n) for code, n in zip("AB", "12", strict=True)
    ]
    rows = [*wangs, row("C", teacher="Wang, S."), row("D", 14, teacher="Ana Silva, Bia Costa")]
    for name, text in (FILES | {"lessons": lessons_file(rows)}).items():
        (folder / f"{name}.csv").write_text(text)
    asked = run_ensala(tmp_path, "load", folder, succeeds=False).stderr
    assert ("--teacher 'Wang, S.' 2" in asked, "--commas separate" in asked) == (True, True)
    told = run_ensala(
        tmp_path, "load", folder, "--teacher", "Wang, S.", "2", "--commas", "separate"
    )
    assert "teachers: 4 added" in told.stdout
    assert "Wang, S. (2) has both B A, Mon 10:00–12:00 and C A, Mon 10:00–12:00." in told.stdout


def test_an_export_is_known_to_the_process_that_loads_it(tmp_path):
    data, out = tmp_path / "data", tmp_path / "export"
    run_ensala(data, "load", write_campus(tmp_path / "campus"))
    run_ensala(data, "export", "--full", "--out", out)
    said = run_ensala(data, "load", out)
    assert "has not been edited" in said.stdout + said.stderr
