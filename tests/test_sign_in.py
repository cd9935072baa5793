import re

from django.core import mail

from accounts.models import User
from tests.support.clock import at
from tests.support.world import PASSWORD
from timetabling.operations.notices import mail_due_notices

NEW_PASSWORD = dict.fromkeys(("new_password1", "new_password2"), "a long new phrase")


def signed_in(client):
    return User.objects.filter(pk=client.session.get("_auth_user_id")).first()


def attempt(client, username, password, **extra):
    return client.post(
        "/account/sign-in/", {"username": username, "password": password}, **extra
    ).status_code


def mailed_link():
    mail_due_notices()
    return re.search(r"http://\S+", mail.outbox.pop().body)[0]


def choose_password(client, link):
    page = client.get(link, follow=True)
    return (
        page.context["validlink"]
        and client.post(page.redirect_chain[-1][0], NEW_PASSWORD).status_code == 302
    )


def test_an_invitation_works_once_and_gives_the_role_that_central_staff_chose(
    central_client, world
):
    invitation = {
        "email": "New@example.org",
        "name": "Test Secretary",
        "role": f"department-{world.history.pk}",
    }
    central_client.post("/account/invite/", invitation)
    central_client.logout()
    assert [choose_password(central_client, link) for link in [mailed_link()] * 2] == [True, False]
    attempt(central_client, "new@example.org", NEW_PASSWORD["new_password1"])
    assert signed_in(central_client).reach.departments == {world.history.pk}
    central_client.force_login(world.central)
    assert "already has an account" in central_client.post("/account/invite/", invitation).text


def test_a_forgotten_password_gets_one_link_and_a_stranger_learns_nothing(client, world):
    answers = [
        client.post(
            "/account/forgot-password/", {"email": f"{name}@example.org"}, follow=True
        ).context["messages"]
        for name in ("central", "central", "nobody")
    ]
    assert len({str(message) for each in answers for message in each}) == 1
    client.force_login(world.central)
    assert "choose-password" not in client.get("/inbox/").text
    client.logout()
    link = mailed_link()
    assert (mail.outbox, "http" in repr(world.central.notices.values())) == ([], False)
    assert not choose_password(client, link), "Signing in since then voids the link."


def test_a_link_sets_a_new_password_and_lapses_after_three_days(client, world, clock):
    for name, days, works in (("prompt", 1, True), ("late", 4, False)):
        client.post("/account/forgot-password/", {"email": world.user(name).email})
        link = mailed_link()
        clock.shift(days * 24 * 60 * 60)
        assert choose_password(client, link) == works


def test_five_wrong_passwords_pause_that_name_from_that_address(client, world, clock):
    assert [attempt(client, "central", "wrong") for _ in range(5)] == [200] * 4 + [429]
    assert attempt(client, "central", PASSWORD, HTTP_X_FORWARDED_FOR="192.0.2.9") == 429
    assert attempt(client, world.user("other").username, PASSWORD) == 302
    clock.move_to(at(1))
    assert attempt(client, "central", PASSWORD) == 302
