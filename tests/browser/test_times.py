from datetime import time

from playwright.sync_api import expect


def test_from_classes_without_times_to_a_published_timetable(page, sign_in, world, worker):
    world.room("PA-01")
    for number in range(2):
        world.term.periods.create(
            name=f"M{number + 1}", start=time(8 + number), end=time(9 + number)
        )
    group = world.group("CI055")
    world.lesson("CM041", None, None, None, weekly_periods=4)
    sign_in(world.central)
    page.goto(group.get_absolute_url())
    page.get_by_role("link", name="Periods and availability").click()
    page.get_by_label("Weekly periods that still need a time").fill("2")
    page.get_by_label("Monday 08:00–09:00").hover()
    page.mouse.down()
    for day in ("Tuesday", "Wednesday", "Friday"):
        box = page.get_by_label(f"{day} 08:00–09:00").bounding_box()
        page.mouse.move(box["x"], box["y"])
    page.mouse.up()
    page.get_by_role("button", name="Show what will change").click()
    page.get_by_role("button", name="Confirm").click()
    page.get_by_role("link", name="Runs").click()
    page.get_by_role("link", name="Choose times").click()
    page.get_by_role("button", name="Start run").click()
    expect(page.get_by_text("1 at once (before: 0; lower bound: 1)")).to_be_visible()
    expect(page.locator("table.heat")).to_have_count(2)
    page.get_by_role("button", name="Publish").click()
    page.get_by_text("The rooms are booked.").wait_for()
    page.goto(group.get_absolute_url())
    expect(page.locator(".week-day", has_text="Thu 4 Mar")).to_contain_text("PA-01")
