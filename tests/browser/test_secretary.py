import pytest
from playwright.sync_api import expect

from tests.support.clock import at
from tests.support.world import TUE, booked, rooms_of, weekly
from timetabling.models import Lesson, Teacher
from timetabling.operations.lesson_dates import add_make_up


@pytest.fixture
def lesson(world, sign_in):
    world.a, world.b = world.room("A"), world.room("B")
    sign_in(world.secretary(world.informatics))
    return world.lesson("CI055", room=world.a)


def follow(page, name, within=None):
    (within or page.get_by_role("main")).get_by_role("link", name=name, exact=True).first.click()


def from_the_menu(page, name):
    page.get_by_role("main").get_by_text("More", exact=True).click()
    follow(page, name)


def fill(page, **fields):
    for label, value in fields.items():
        page.get_by_label(label.replace("_", " "), exact=True).first.fill(value)


def check(page):
    page.get_by_role("button", name="Show what will change").click()


def confirm(page, sentence, button="Confirm"):
    page.get_by_role("button", name=button).click()
    expect(page.get_by_role("status").first).to_contain_text(sentence)


def test_an_unplaced_lesson_is_fixed_from_the_home_page_by_a_chain(page, world, lesson):
    world.a.capacity = 90
    world.a.save()
    crowd = world.lesson("CI056", students=80)
    page.goto("/")
    follow(page, "Find a room")
    expect(page.get_by_text("(Informatics) moves to B")).to_be_visible()
    follow(page, "Choose")
    confirm(page, "CI056 A has A")
    assert (rooms_of(crowd), rooms_of(lesson)) == ("AAAA", "BBBB")


def test_a_move_by_form_warns_of_a_teachers_clash_and_can_be_undone(page, world, lesson):
    teacher = Teacher.objects.create(name="Teacher 1")
    for each in (lesson, world.lesson("CI056", TUE)):
        each.groups[0].teachers.add(teacher)
    page.goto(lesson.get_absolute_url())
    follow(page, "Move")
    fill(page, Date="2027-03-15")
    page.get_by_label("New day").select_option(label="Tuesday")
    check(page)
    expect(page.get_by_text("Teacher 1 would have CI055 A and CI056 A")).to_be_visible()
    confirm(page, "to A, Tue 10:00–12:00 (16 Mar, 23 Mar)")
    follow(page, "Details and undo")
    follow(page, "Undo")
    confirm(page, "to A, Mon 10:00–12:00")
    assert booked(lesson) == weekly([1, 8, 15, 22], "10:00", "A")


def test_dragging_on_the_board(page, world, lesson):
    page.goto("/board/?date=2027-03-08")
    block, track = page.locator(".movable"), page.locator(f'[data-room="{world.b.pk}"]')
    middle = (
        block.bounding_box()["x"] + block.bounding_box()["width"] / 2 - track.bounding_box()["x"]
    )
    block.drag_to(track, target_position={"x": middle, "y": 15})
    confirm(page, "to B, Mon 10:00–12:00 (8 Mar)")
    assert rooms_of(lesson) == "ABAA"


def test_the_block_that_is_carried_moves_and_not_its_lesson_s_other(page, world, lesson):
    add_make_up(None, lesson, world.a, (at(8, "14:00"), at(8, "16:00")))
    page.goto("/board/?date=2027-03-08")
    page.locator(".movable").last.focus()
    for key in ("Space", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    confirm(page, "to B, Mon 14:00–16:00")
    assert booked(lesson)[1:3] == ["8 10:00 A", "8 14:00 B"]


def test_the_keyboard_does_what_dragging_does(page, world, lesson):
    page.goto("/board/?date=2027-03-08")
    page.locator(".movable").focus()
    for key in ("Space", "ArrowDown", "ArrowRight", "ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
    expect(page.locator("#board-status")).to_have_text("B, 10:30–12:30")
    page.keyboard.press("Enter")
    confirm(page, "to B, Mon 10:30–12:30")
    assert booked(lesson)[1] == "8 10:30 B"


def test_cancel_a_date_and_make_it_up(page, lesson):
    page.goto(lesson.get_absolute_url())
    follow(page, "Cancel", page.get_by_role("row", name="8 Mar"))
    confirm(page, "no longer has A")
    from_the_menu(page, "Add a make-up lesson")
    fill(page, Date="2027-03-13")
    check(page)
    confirm(page, "has A, Sat 10:00–12:00")
    assert booked(lesson) == weekly([1, 13, 15, 22], "10:00", "A")


def test_a_swap_with_another_department_waits_in_its_inbox(page, world, lesson, sign_in):
    theirs = world.lesson("CM041", room=world.b, department=world.mathematics)
    them = world.secretary(world.mathematics)
    page.goto(lesson.get_absolute_url())
    follow(page, "Swap rooms")
    check(page)
    confirm(page, "Mathematics has been asked", "Send the request")
    sign_in(them)
    follow(page, "Decide")
    confirm(page, "You approved this", "Approve")
    assert (rooms_of(lesson), rooms_of(theirs)) == ("BBBB", "AAAA")


def test_create_a_class_and_a_lesson_then_place_pin_join_and_split(page, world, lesson):
    page.goto("/classes/")
    follow(page, "New class")
    fill(page, **{"Subject's code": "CI055", "Name": "B", "Students": "10"})
    check(page)
    confirm(page, "CI055 B is saved")
    follow(page, "New lesson")
    page.get_by_label("Day", exact=True).select_option(label="Monday")
    fill(page, Start="10:00", End="12:00")
    page.get_by_role("group", name="Allowed rooms").get_by_label("Main").check()
    page.get_by_role("group", name="Preferred rooms").get_by_label("B", exact=True).check()
    check(page)
    confirm(page, "is saved")
    follow(page, "Find a room")
    follow(page, "Choose")
    confirm(page, "CI055 B has B")
    from_the_menu(page, "Pin to its room")
    confirm(page, "is saved")
    assert Lesson.objects.get(pinned_room=world.b).allowed_rooms.get().building == world.building

    from_the_menu(page, "Join another class")
    check(page)
    confirm(page, "no longer has A")
    expect(page.get_by_role("heading", level=1)).to_contain_text("CI055 B + CI055 A")
    from_the_menu(page, "Split")
    page.get_by_label("The class that leaves").select_option(label="CI055 A")
    check(page)
    confirm(page, "CI055 A has A")


def test_a_closure_proposes_rooms_and_applies_every_choice_at_once(page, world, lesson, sign_in):
    other = world.lesson("CI056", TUE, room=world.a)
    sign_in(world.secretary(world.sciences))
    page.goto(world.a.get_absolute_url())
    from_the_menu(page, "Close for a time")
    fill(page, Title="No power", Date="2027-03-08", Start="00:00", End="00:00")
    page.get_by_text("Several days, or other times").click()
    fill(page, Ends_on="2027-03-13")
    check(page)
    page.get_by_label("CI056 A").select_option(label="Cancel this date")
    check(page)
    confirm(page, "No power has A")
    assert (rooms_of(lesson), rooms_of(other)) == ("ABAA", "AAA")


def test_a_teacher_finds_a_room_asks_and_reads_why_not(page, world, lesson, sign_in):
    teacher, owner = world.user("teacher"), world.secretary(world.sciences)
    sign_in(teacher)
    page.goto("/find/")
    fill(page, Date="2027-03-01", Start="11:00", End="13:00", Until="2027-03-15")
    page.get_by_label("Repeat").select_option(label="Every week")
    page.get_by_role("button", name="Find").click()
    follow(page, "Ask")
    fill(page, Title="Reading group")
    check(page)
    confirm(page, "Sciences has been asked", "Send the request")
    sign_in(owner)
    follow(page, "B for Reading group")
    fill(page, Reason="It is being painted.")
    confirm(page, "You declined this", "Decline")
    sign_in(teacher)
    page.get_by_role("link", name="Inbox 1").click()
    expect(page.get_by_text("It is being painted.")).to_be_visible()


def test_an_owner_shares_a_room(page, world, lesson):
    room = world.room("Lab", owner=world.informatics)
    page.goto(room.get_absolute_url())
    follow(page, "Edit and share")
    page.get_by_label("History").check()
    check(page)
    confirm(page, "Lab is saved")
    expect(page.get_by_text("shared with History")).to_be_visible()
