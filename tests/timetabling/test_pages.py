import pytest
from django.urls import reverse

from tests.support.clock import march
from tests.support.world import TUE
from timetabling.models import Building, ClassGroup, Holiday, RoomShare


def board_rows(client, **filters):
    rows = client.get(reverse("board"), {"date": "2027-03-01", **filters}).context["rows"]
    return {room.name: [block.meeting.card.label for block in blocks] for room, blocks in rows}


def concerns(client):
    shown = client.get(reverse("home")).context["concerns"]
    return {each["kind"]: [item.label for item in each["items"]] for each in shown}


def test_the_board_shows_a_days_lessons_and_events(central_client, world):
    one, other = world.room("PA-01"), world.room("PA-02")
    world.lesson("CI055", room=one)
    world.lesson("CI056", TUE, room=other)
    world.event("Congress", one, 1, "14:00", "18:00")
    assert board_rows(central_client) == {"PA-01": ["CI055 A", "Congress"], "PA-02": []}


def test_the_board_filters_rooms(central_client, world):
    annexe = Building.objects.create(name="Annexe")
    world.room("Auditório", 200, features=["stage"])
    world.room("Seminar", 20, world.history, building=annexe)
    assert list(board_rows(central_client, q="auditorio")) == ["Auditório"]
    assert list(board_rows(central_client, seats=21)) == ["Auditório"]
    assert list(board_rows(central_client, feature=world.feature("stage").pk)) == ["Auditório"]
    assert list(board_rows(central_client, building=annexe.pk)) == ["Seminar"]
    assert list(board_rows(central_client, owner=f"s{world.humanities.pk}")) == ["Seminar"]


def test_a_secretarys_board_starts_with_the_rooms_that_they_can_use(client, world):
    world.room("Sector's")
    world.room("Neighbour's", owner=world.mathematics)
    shared = world.room("Shared", owner=world.history)
    RoomShare.objects.create(classroom=shared, department=world.informatics)
    client.force_login(world.secretary(world.informatics))
    assert list(board_rows(client)) == ["Sector's", "Shared"]


def test_with_no_lessons_today_the_board_opens_on_the_next_day_that_has_some(central_client, world):
    world.lesson("CI055", TUE, room=world.room("PA-01"))
    assert central_client.get(reverse("board")).context["day"] == march(2)


@pytest.mark.parametrize(
    "query", ["date=never", "date=0001-01-01", "date=9999-12-31", "page=-4", "seats=x&owner=sx"]
)
def test_a_mistyped_address_still_gives_a_page(central_client, world, query):
    room = world.room("PA-01")
    for address in (reverse("board"), room.get_absolute_url()):
        assert central_client.get(f"{address}?{query}").status_code == 200


def test_a_rooms_week_shows_its_lessons_and_the_holidays(central_client, world):
    Holiday.objects.create(term=world.term, date=march(9), name="Carnival")
    room = world.room("PA-01")
    world.lesson("CI055", room=room)
    world.lesson("CI056", TUE, room=room)
    week = central_client.get(room.get_absolute_url(), {"date": "2027-03-10"}).context["week"]
    assert [(day.remark, [block.times for block in day.blocks]) for day in week.days[:2]] == [
        ("", ["10:00–12:00"]),
        ("Carnival", []),
    ]


def test_home_flags_what_needs_attention_within_the_users_reach(client, world):
    world.lesson("Grown", room=world.room("PA-01", 30))
    world.lesson("Unplaced")
    world.lesson("Theirs", department=world.history)
    world.lesson("Online", is_online=True)
    room = world.room("Borrowed", owner=world.history)
    share = RoomShare.objects.create(classroom=room, sector=world.sciences)
    world.lesson("Guest", room=room)
    share.delete()
    ClassGroup.objects.filter(subject__code="Grown").update(students=31)
    client.force_login(world.secretary(world.sciences))
    assert concerns(client) == {
        "unplaced": ["Unplaced A"],
        "outgrown": ["Grown A"],
        "unsuited": ["Guest A"],
    }


def test_the_checklist_follows_what_has_been_done(central_client, world):
    def undone():
        steps = central_client.get(reverse("home")).context["steps"]
        return [step.title for step in steps if not step.is_done]

    assert "Add buildings and rooms" in undone()
    world.lesson("CI055", room=world.room("PA-01"))
    assert undone() == ["Add your secretaries"]
    world.secretary(world.history)
    assert undone() == []


def test_search_is_blind_to_accents_and_case(central_client, world):
    world.lesson("CM041", title="Cálculo", room=world.room("PA-01"))
    world.lesson("CI055", title="Programação")
    page = central_client.get(reverse("search"), {"q": "CALCULO a"})
    assert [str(group) for group in page.context["page"]] == ["CM041 A"]
    assert "PA-01" in page.text
