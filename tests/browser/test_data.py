from playwright.sync_api import expect

from tests.support import outside
from timetabling.models import Lesson


def test_from_vermont_s_two_files_to_a_published_allocation(page, sign_in, world, worker):
    files = [
        outside.reference(f"data/as-saved/{name}.csv") for name in ("uvm_2025_fall", "uvm_rooms")
    ]
    page.set_default_timeout(120_000)
    sign_in(world.central)
    page.get_by_role("link", name="Data").click()
    page.get_by_label("Lessons, rooms or both").set_input_files(files)
    page.get_by_role("button", name="Upload").click()
    expect(page.get_by_label("Days", exact=True)).to_have_value("day")
    page.get_by_label("Term", exact=True).fill(world.term.name)
    page.get_by_role("button", name="Show what will change").click()
    page.get_by_role("button", name="Confirm").click()
    page.get_by_role("link", name="Allocate it").click()
    page.get_by_label("Method").select_option("hungarian")
    page.get_by_role("button", name="Start run").click()
    page.get_by_role("button", name="Publish").click()
    page.get_by_text("The rooms are booked.").wait_for()
    assert Lesson.objects.filter(reservations__isnull=False).distinct().count() > 2500


def test_the_api_s_reference_works_with_no_other_host(page, live_server):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto("/api/v1/docs")
    expect(page.get_by_text("/api/v1/free-rooms")).to_be_visible()
    assert all(address.startswith((live_server.url, "data:")) for address in asked)
