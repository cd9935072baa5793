import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.support.routes import Furnished

PAGES = (
    *("home", "board", "search", "rooms", "room", "classes", "class", "lesson", "lesson-find"),
    *("lesson-move", "lesson-edit", "lesson-withdraw", "lesson-history", "find", "event"),
    *(
        "event-add",
        "inbox",
        "request",
        "personal",
        "lobby",
        "door-sheets",
        "runs",
        "run",
        "sign-in",
    ),
    *("run-report", "run-compare", "run-lesson"),
    *("data", "utilisation", "term-holidays", "timetabler", "class-wishes", "tokens", "invite"),
)


@pytest.mark.parametrize(("scheme", "width"), [("light", 1360), ("dark", 390)])
def test_the_main_pages_have_no_serious_violation_and_fit_the_screen(
    page, world, sign_in, scheme, width
):
    furnished, axe, found = Furnished(world), Axe(), {}
    sign_in(world.central)
    page.emulate_media(color_scheme=scheme)
    page.set_viewport_size({"width": width, "height": 800})
    for name in PAGES:
        page.goto(furnished.address(name) + "?q=ci" * (name == "search"))
        for violation in axe.run(page).response["violations"]:
            if violation["impact"] in ("serious", "critical"):
                found[name, violation["id"]] = violation["nodes"][0]["html"]
        if page.evaluate("document.documentElement.scrollWidth") > width:
            found[name, "too wide"] = ""
    assert found == {}
