import re

from playwright.sync_api import expect

from tests.support.clock import at
from tests.support.world import TUE


def test_a_student_builds_a_timetable_whose_link_works_for_anyone(page, world):
    room = world.room("A")
    world.lesson("CM041", title="Cálculo", room=room)
    world.lesson("CI055", TUE, title="Programação", room=room)
    page.goto("/")
    page.get_by_role("searchbox").fill("calculo")
    page.get_by_role("link", name="CM041 A").click()
    page.get_by_role("link", name="Start my timetable with this").click()
    page.get_by_label("Add a class").fill("programacao")
    page.get_by_role("link", name="+ CI055 A").click()
    expect(page.locator(".block")).to_have_count(2)
    link = page.get_by_label("Bookmark or share this link").input_value()
    page.context.clear_cookies()
    page.goto(link)
    expect(page.locator(".block b")).to_have_text(["CM041 A", "CI055 A"])


def test_case_22_six_full_weeks_print_on_one_sheet_and_a_door_sheet_on_one(page, world):
    for room in map(world.room, "ABCDEF"):
        for day in range(5):
            for hour in range(7, 22, 2):
                world.lesson(
                    f"{room}-LONG-{day}{hour}", day, f"{hour:02}:30", f"{hour + 2:02}:00", room=room
                )

    def sheets(query):
        page.goto(f"/rooms/sheets/?{query}")
        return len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True)))

    assert sheets("compact=1") == 1
    page.emulate_media(media="print")
    expect(page.locator(".sign p:has(b)")).to_have_count(240)
    expect(page.locator(".sign p:has(b)").first).to_have_css("color", "rgb(0, 0, 0)")
    assert sheets("") == 6
    expect(page.get_by_alt_text("QR code")).to_have_count(6)


def test_the_lobby_screen_refreshes_itself(page, world, clock):
    room = world.room("A")
    clock.move_to(at(1, "09:00"))
    page.clock.install()
    page.goto(f"/buildings/{world.building.pk}/lobby/")
    world.event("Open day", room, 1)
    page.clock.run_for(31_000)
    expect(page.get_by_text("Open day")).to_be_visible()
