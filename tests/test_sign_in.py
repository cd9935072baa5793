import re
from urllib.parse import urlsplit

import pytest
import requests
from django.core import mail
from oidc_provider_mock import run_server_in_thread

from accounts.models import Role, User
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


@pytest.fixture
def through_the_provider(client, world, settings):
    def sign_in(subject, **claims):
        client.logout()
        web.put(f"{issuer}/users/{subject}", json=claims).raise_for_status()
        there = client.post("/account/oidc/sso/")["Location"]
        back = urlsplit(
            web.post(there, {"sub": subject}, allow_redirects=False).headers["Location"]
        )
        client.get(f"{back.path}?{back.query}")
        return signed_in(client)

    with run_server_in_thread() as server, requests.Session() as web:
        web.trust_env, issuer = False, f"http://localhost:{server.server_port}"
        provider = {
            "provider_id": "sso",
            "name": "Campus ID",
            "client_id": "ensala",
            "secret": "shared",
        }
        settings.SOCIALACCOUNT_PROVIDERS = {
            "openid_connect": {"APPS": [provider | {"settings": {"server_url": issuer}}]}
        }
        yield sign_in


def test_openid_recognises_a_verified_address_and_after_that_the_person(
    through_the_provider, world, client
):
    assert "Continue with Campus ID" in client.get("/account/sign-in/").text
    assert through_the_provider("impostor", email=world.central.email, email_verified=False) is None
    assert (
        through_the_provider("one", email=world.central.email.upper(), email_verified=True)
        == world.central
    )
    assert (
        through_the_provider("one", email="renamed@example.org", email_verified=True)
        == world.central
    )
    User.objects.update(is_active=False)
    assert through_the_provider("one", email=world.central.email, email_verified=True) is None


def test_openid_admits_a_newcomer_only_if_told_to_and_never_with_a_role(
    through_the_provider, settings
):
    claims = {
        "email": "new@example.org",
        "email_verified": True,
        "roles": ["central"],
        "is_superuser": True,
    }
    assert (through_the_provider("new", **claims), User.objects.count()) == (None, 1)
    settings.OIDC_ADMITS_NEWCOMERS = True
    user = through_the_provider("new", **claims)
    assert (user.email, user.is_secretary, Role.objects.filter(user=user).count()) == (
        "new@example.org",
        False,
        0,
    )


def test_a_forged_callback_signs_nobody_in(through_the_provider, client):
    page = client.get("/account/oidc/sso/callback/?code=made-up&state=made-up", follow=True)
    assert (signed_in(client), "did not succeed" in page.text) == (None, True)


def test_without_a_provider_there_is_no_such_door(client, world):
    assert client.post("/account/oidc/sso/").status_code == 404
