import runpy
import threading
from urllib.parse import urlsplit

import flask
import oidc_provider_mock
import pytest
import requests
from allauth.socialaccount.models import SocialAccount
from werkzeug.serving import make_server

from accounts.models import Role, User
from tests.support.processes import ROOT
from tests.test_sign_in import signed_in

CENTRAL = "central@example.org"


class Provider:
    """A real one on loopback. Calling it signs a person in, and returns who they then are."""

    def __init__(self, client, settings, monkeypatch):
        self.client, self.settings, self.monkeypatch = client, settings, monkeypatch
        self.answers = {}
        """By path, what it says in place of its own answer."""
        app = oidc_provider_mock.app()
        app.before_request(lambda: self.answers.get(flask.request.path))
        self.server = make_server("127.0.0.1", 0, self._strict(app), threaded=True)
        self.issuer = f"http://127.0.0.1:{self.server.server_port}"
        self.web = requests.Session()
        self.web.trust_env = False

    @staticmethod
    def _strict(app):
        """Most providers find nothing at a path with a doubled slash."""

        def application(environ, start_response):
            is_doubled = "//" in environ["RAW_URI"].partition("?")[0]
            return (flask.Response(status=404) if is_doubled else app)(environ, start_response)

        return application

    def configure(self, **variables):
        """Through the environment, as an institution does."""
        usual = {"ISSUER": self.issuer, "NAME": "Campus ID", "CLIENT_ID": "a", "CLIENT_SECRET": "b"}
        for name, value in (usual | variables).items():
            self.monkeypatch.setenv(f"OIDC_{name}", value)
        for name, value in runpy.run_path(ROOT / "timetabling/site/settings.py").items():
            if name.startswith(("OIDC_", "SOCIALACCOUNT_")):
                setattr(self.settings, name, value)

    def __call__(self, subject, choice=None, process="login", **claims):
        self.client.logout()
        self.web.put(f"{self.issuer}/users/{subject}", json=claims).raise_for_status()
        there = self.client.post("/account/oidc/sso/", {"process": process})["Location"]
        if there.startswith(self.issuer):
            answer = self.web.post(there, choice or {"sub": subject}, allow_redirects=False)
            back = urlsplit(answer.headers["Location"])
            self.client.get(f"{back.path}?{back.query}")
        return signed_in(self.client)


@pytest.fixture
def provider(client, world, settings, monkeypatch):
    provider = Provider(client, settings, monkeypatch)
    provider.configure()
    thread = threading.Thread(target=provider.server.serve_forever, args=[0.02])
    thread.start()
    yield provider
    provider.web.close()
    provider.server.shutdown()
    thread.join()


def verified(address):
    return {"email": address, "email_verified": True}


def test_openid_recognises_a_verified_address_and_after_that_the_person(provider, world, client):
    assert "Continue with Campus ID" in client.get("/account/sign-in/").text
    assert provider("impostor", email=world.central.email, email_verified=False) is None
    assert provider("one", email=world.central.email.upper(), email_verified=True) == world.central
    assert provider("one", email="renamed@example.org", email_verified=True) == world.central
    User.objects.update(is_active=False)
    assert provider("one", email=world.central.email, email_verified=True) is None


def test_openid_admits_a_newcomer_only_if_told_to_and_never_with_a_role(provider, settings):
    claims = {
        "email": "new@example.org",
        "email_verified": True,
        "roles": ["central"],
        "is_superuser": True,
    }
    assert (provider("new", **claims), User.objects.count()) == (None, 1)
    settings.OIDC_ADMITS_NEWCOMERS = True
    user = provider("new", **claims)
    assert (user.email, user.is_secretary, Role.objects.filter(user=user).count()) == (
        "new@example.org",
        False,
        0,
    )


def test_a_forged_callback_signs_nobody_in(provider, client, caplog):
    page = client.get("/account/oidc/sso/callback/?code=made-up&state=made-up", follow=True)
    assert (signed_in(client), "did not succeed" in page.text) == (None, True)
    assert "began no such sign-in" in caplog.text


def test_without_a_provider_there_is_no_such_door(client, world):
    assert client.post("/account/oidc/sso/").status_code == 404


@pytest.mark.parametrize("denial", [False, "false", 0])
def test_trusting_addresses_never_overrules_the_providers_denial(provider, world, caplog, denial):
    provider.configure(TRUST_EMAIL="true", ADMITS_NEWCOMERS="true")
    assert provider("second", email=CENTRAL, email_verified=denial) is None
    assert provider("third", email="new@example.org", email_verified=denial) is None
    assert (User.objects.count(), SocialAccount.objects.count()) == (1, 0)
    assert "'second' with address 'central@example.org': the provider says" in caplog.text
    assert provider("first", email=CENTRAL) == world.central


def test_a_silent_provider_is_not_trusted_unasked(provider, caplog):
    assert provider("one", email=CENTRAL) is None
    assert "OIDC_TRUST_EMAIL is off" in caplog.text


def test_an_issuer_may_end_in_a_slash(provider, world):
    provider.configure(ISSUER=f"{provider.issuer}/")
    assert provider("one", **verified(CENTRAL)) == world.central


def test_an_address_and_a_name_may_be_in_the_id_token_alone(provider, world):
    provider.configure(ADMITS_NEWCOMERS="true")
    provider.answers["/userinfo"] = {"sub": "one"}
    assert provider("one", **verified(CENTRAL)) == world.central
    provider.answers["/userinfo"] = {"sub": "two"}
    newcomer = provider("two", name="Test Teacher", **verified("New@Example.org"))
    assert (newcomer.username, newcomer.get_full_name()) == ("new@example.org", "Test Teacher")


@pytest.mark.parametrize(
    ("trust", "id_token", "userinfo"),
    [
        ("true", {"email": CENTRAL, "email_verified": False}, {"email": CENTRAL}),
        ("true", {"email": CENTRAL}, {"email_verified": False}),
        ("false", verified(CENTRAL), {"email": CENTRAL, "email_verified": False}),
        ("false", verified("own@example.org"), {"email": CENTRAL}),
        ("false", verified(CENTRAL), {"sub": "another"}),
        ("true", {}, {"email": [CENTRAL]}),
    ],
)
def test_two_answers_do_not_add_up_to_a_verified_address(provider, trust, id_token, userinfo):
    provider.configure(TRUST_EMAIL=trust)
    provider.answers["/userinfo"] = {"sub": "one"} | userinfo
    assert provider("one", **id_token) is None


def test_a_linked_account_takes_no_second_identity_until_it_is_unlinked(provider, world, caplog):
    assert provider("first", **verified(CENTRAL)) == world.central
    assert provider("second", **verified(CENTRAL)) is None
    assert "linked to another identity" in caplog.text
    provider.client.force_login(world.central)
    page = f"/admin/socialaccount/socialaccount/{SocialAccount.objects.get().pk}/delete/"
    provider.client.post(page, {"post": "yes"})
    assert provider("second", **verified(CENTRAL)) == world.central


def test_a_link_that_was_made_with_an_unverified_address_opens_nothing(provider, world):
    claims = {"sub": "second", "email": CENTRAL, "email_verified": False}
    SocialAccount.objects.create(
        user=world.central, provider="sso", uid="second", extra_data={"userinfo": claims}
    )
    assert provider("second", **verified("own@example.org")) is None
    assert provider("first", **verified(CENTRAL)) == world.central
    assert provider("first", email="changed@example.org", email_verified=False) == world.central
    assert provider("first", email=CENTRAL, email_verified=False) is None


def test_after_a_change_of_issuer_people_are_known_by_address_again(provider, world):
    teacher, earlier = world.user("teacher"), {"id_token": {"iss": "https://old.example.org"}}
    for user, uid in ((world.central, "1"), (teacher, "2")):
        SocialAccount.objects.create(user=user, provider="sso", uid=uid, extra_data=earlier)
    assert provider("1", **verified(teacher.email)) == teacher
    assert provider("2", **verified(CENTRAL)) == world.central


def test_an_address_must_belong_to_exactly_one_active_account(provider, world, caplog):
    provider.configure(ADMITS_NEWCOMERS="true")
    twin = User.objects.create_user("twin", CENTRAL.title())
    assert provider("one", **verified(CENTRAL)) is None
    assert "several accounts" in caplog.text
    User.objects.update(is_active=False)
    assert provider("one", **verified(CENTRAL)) is None
    assert (User.objects.count(), SocialAccount.objects.count()) == (2, 0)
    User.objects.filter(pk=twin.pk).update(is_active=True)
    assert provider("one", **verified(CENTRAL)) == twin


@pytest.mark.parametrize("name", ["k\u0131m", "\u212aim"])
def test_an_address_that_only_looks_the_same_is_another(provider, world, name):
    world.user("kim")
    assert provider("one", **verified(f"{name}@example.org")) is None


def test_newcomers_can_be_limited_to_domains(provider, world, caplog):
    provider.configure(ADMITS_NEWCOMERS="true", NEWCOMER_DOMAINS="example.edu, @Staff.example.edu")
    domains = ["EXAMPLE.edu", "staff.example.edu", "x.example.edu", "myexample.edu", "example.org"]
    users = [provider(domain, **verified(f"new@{domain}")) for domain in domains]
    assert [user.email for user in users if user] == ["new@example.edu", "new@staff.example.edu"]
    assert "outside OIDC_NEWCOMER_DOMAINS" in caplog.text
    assert provider("one", **verified(CENTRAL)) == world.central


def test_a_refused_newcomer_leaves_no_account(provider):
    provider.configure(ADMITS_NEWCOMERS="true")
    User.objects.create_user("Taken@example.org", "other@example.org")
    assert provider("one", **verified("taken@example.org")) is None
    assert provider("two", process="connect", **verified("new@example.org")) is None
    assert User.objects.count() == 2


@pytest.mark.parametrize(
    ("path", "answer", "cause"),
    [
        ("/.well-known/openid-configuration", ("", 404), "404 Client Error"),
        ("/.well-known/openid-configuration", "<html>", "JSONDecodeError"),
        ("/.well-known/openid-configuration", {"issuer": "x"}, "_endpoint"),
        ("/oauth2/token", ({"error": "invalid_client"}, 401), "invalid_client"),
        ("/userinfo", ("", 500), "500 Server Error"),
        ("/userinfo", {"email": CENTRAL}, "KeyError('sub')"),
    ],
)
def test_a_providers_fault_gives_a_sentence_and_logs_its_cause(
    provider, caplog, path, answer, cause
):
    provider.answers[path] = answer
    assert provider("one", **verified(CENTRAL)) is None
    assert "did not succeed" in provider.client.get("/account/sign-in/").text
    (line,) = [each.getMessage() for each in caplog.records if each.name == "accounts.openid"]
    assert cause in line


def test_the_providers_own_refusal_is_logged(provider, caplog):
    assert provider("one", {"action": "deny"}) is None
    assert "the provider answered access_denied" in caplog.text
