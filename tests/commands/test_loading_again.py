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
