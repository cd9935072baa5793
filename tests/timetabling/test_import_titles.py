"""Each class is shown under the title that its own rows give."""

from io import StringIO

import pytest
from django.core.management import call_command
from django.urls import reverse

from tests.support.importing import FILES, by_hand, everything, lessons_file, load, load_sheets, row
from timetabling.models import ClassGroup, Subject

pytestmark = pytest.mark.django_db
NEXT_TERM = "term,first_date,last_date\n2027-2,2027-08-02,2027-08-28"


def topics(*titles):
    return [
        row("TOP", 8 + 2 * at, title=title, **{"class": name})
        for at, (name, title) in enumerate(zip("ABC", titles, strict=False))
    ]


def shown():
    return [each.title for each in ClassGroup.objects.order_by("term__name", "name")]


def test_search_and_feeds_have_each_sections_title(central_client):
    rows = topics("Opera", "Glaciers", "Opera")
    load(*[each | {"current_room": "R1"} for each in rows])
    found = central_client.get(reverse("search"), {"q": "glaciers"}).content.decode()
    assert ("TOP B" in found, "TOP A" in found, "Opera" in found) == (True, False, False)
    group = ClassGroup.objects.get(name="B")
    for page in ("class", "class-feed"):
        said = central_client.get(reverse(page, args=[group.pk])).text
        assert ("Glaciers" in said, "Opera" in said) == (True, False)


def test_the_order_of_rows_does_not_matter():
    load(*(rows := topics("Opera", "Glaciers")))
    assert load(*reversed(rows)).tally.lines() == []
    assert shown() == ["Opera", "Glaciers"]


def test_a_title_that_all_share_is_the_subjects_and_can_be_corrected():
    load(*topics("Opra", "Opra"))
    load(*topics("Opera", "Opera"))
    assert Subject.objects.get().title == "Opera"
    assert {*ClassGroup.objects.values_list("own_title", flat=True)} == {""}


def test_a_title_set_by_hand_outlives_unchanged_files_of_any_term():
    load(*topics("OPERA I", "Glaciers", "OPERA I"))
    by_hand(Subject, {"code": "TOP"}, title="Opera")
    load(*topics("OPERA I", "Glaciers", "OPERA I"))
    load(*topics("OPERA I"), term=NEXT_TERM)
    assert shown() == ["Opera", "Glaciers", "Opera", "Opera"]


def test_a_file_retitles_no_class_of_another_term_or_department():
    load(*topics("Opera"))
    load(*topics("Glaciers"), term=NEXT_TERM)
    load_sheets(
        lessons=lessons_file([row("TOP", title="Bees", department="Law", **{"class": "B"})])
    )
    assert shown() == ["Opera", "Bees", "Glaciers"]
    before = everything()
    load(*topics("Glaciers"), term=NEXT_TERM)
    assert everything() == before


def test_a_second_title_of_one_class_gets_a_note():
    rows = (row("TOP", day=day, title=title) for day, title in [("Mon", "Opera"), ("Tue", "Song")])
    notes = [each.cause for each in load(*rows).notes]
    assert notes == ["A class has one title, so “Opera” stands for “Song”."]


@pytest.mark.django_db(transaction=True)  # A command closes its connection.
def test_one_class_can_be_retitled_in_an_export(tmp_path):
    load(*topics("Opera", "Glaciers", "Opera"), **FILES)
    call_command("export", "--full", "--out", tmp_path / "campus", stdout=StringIO())
    lessons = tmp_path / "campus" / "lessons.csv"
    lessons.write_text("Bees".join(lessons.read_text().rsplit("Opera", 1)))
    call_command("load", tmp_path / "campus", stdout=StringIO())
    assert shown() == ["Opera", "Glaciers", "Bees"]
