from django.db import transaction
from playwright.sync_api import expect

from allocation.models import Run
from tests.support.world import TUE


def test_sign_in_run_publish_and_find_the_lesson_in_its_room(page, sign_in, world, worker):
    world.room("PA-01", 40)
    world.room("PA-02", 90)
    world.lesson("CM041", TUE, students=80, title="Cálculo")
    world.lesson("CI055", students=200)
    sign_in(world.central)
    page.get_by_role("link", name="Allocate it").click()
    page.get_by_role("button", name="Start run").click()

    expect(page.get_by_text("1 of 2 lessons")).to_be_visible()
    expect(page.get_by_role("row", name="CI055 A")).to_contain_text(
        "largest room it may use seats 90"
    )
    page.get_by_role("button", name="Publish").click()
    expect(page.get_by_text("The rooms are booked.")).to_be_visible()

    page.get_by_role("searchbox", name="Search").fill("calculo")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="PA-02").click()
    expect(page.locator(".week-day", has_text="Tue 2 Mar")).to_contain_text("CM041 A 10:00–12:00")


def test_a_run_shows_live_progress_and_can_be_cancelled(page, sign_in, world):
    sign_in(world.central)
    run = Run.objects.create(term=world.term, method="hungarian", weights={})
    with transaction.atomic():  # Locked, or the worker that earlier tests started may take it.
        Run.objects.update(status="running", progress=0.5, heartbeat_at="2199-01-01T00:00Z")
        page.goto(run.get_absolute_url())
        expect(page.get_by_text("Waiting for a worker")).to_be_visible()
    expect(page.get_by_text("50.0%")).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Cancelled")


def test_the_board_filters_as_you_type_and_grows_as_you_scroll(page, sign_in, world):
    for number in range(100, 150):
        world.room(f"R{number}", capacity=number)
    sign_in(world.central)
    page.goto("/board/")
    rooms = page.locator("a.board-room")
    expect(rooms).to_have_count(40)
    page.get_by_role("link", name="More rooms").scroll_into_view_if_needed()
    expect(rooms).to_have_count(50)
    page.get_by_label("Seats, at least").fill("148")
    expect(rooms).to_have_count(2)


def test_choose_an_order_edit_the_draft_compare_publish_and_roll_back(page, sign_in, world, worker):
    world.room("Snug", 30)
    world.room("Roomy", 90)
    lesson = world.lesson("CI055")
    sign_in(world.secretary(world.sciences))
    page.goto("/runs/")
    page.get_by_label("Method").select_option("exact")
    page.get_by_label("Order of measures").select_option("own")
    page.get_by_label("1.").select_option(label="Spare seats")
    page.get_by_role("button", name="Start run").click()
    expect(page.get_by_text("Spare seats: 2, proven optimal")).to_be_visible()

    page.get_by_role("link", name="Change", exact=True).click()
    page.get_by_role("button", name="Choose").click()
    page.get_by_role("link", name="Compare").click()
    expect(page.get_by_role("row", name="CI055 A")).to_contain_text("Snug")
    page.get_by_role("link", name="Back").click()
    page.get_by_role("button", name="Publish").click()
    page.locator("summary", has_text="Roll back").click()
    assert lesson.reservations.count() == 4
    page.get_by_role("button", name="Roll back").click()
    expect(page.get_by_text("Nothing is booked yet")).to_be_visible()
    assert lesson.reservations.count() == 0
