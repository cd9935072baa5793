import pytest
from django.db import connection, transaction
from django.http import HttpResponseNotAllowed
from django.test import Client
from django.test.utils import CaptureQueriesContext

from accounts.models import User
from accounts.tokens import issue_token
from tests.support.drafts import draft
from tests.support.routes import (
    API_WRITES,
    EVERYONE,
    NOT_FOUND,
    ROUTES,
    SIGNED_IN,
    Furnished,
    route_names,
)
from timetabling.models import Institution

SEARCHES = "?q=ci&date=2027-03-01&start=08:00&end=09:00"


@pytest.fixture
def furnished(world):
    return Furnished(world)


def test_every_route_has_a_rule_here():
    assert set(route_names()) == set(ROUTES) | NOT_FOUND


def visit(client, furnished, name, method="get", token=""):
    address = furnished.address(name)
    if not name.startswith("api:"):
        return getattr(client, method)(address)
    if (method == "post") != (name in API_WRITES):
        return HttpResponseNotAllowed([])  # The same path may be another endpoint's.
    options = {"content_type": "application/json"} if method == "post" else {}
    headers = {"Authorization": f"Bearer {token}"}
    return getattr(client, method)(address, furnished.body(name), headers=headers, **options)


def gets_in(role, furnished, name, method):
    client, token = Client(), ""
    with transaction.atomic():
        if role != "anonymous":
            client.force_login(user := User.objects.get(username=role))
            token = issue_token(user, "walk")
        response = visit(client, furnished, name, method, token)
        transaction.set_rollback(True)
    if response.status_code == 405:
        return None
    is_sent_away = role == "anonymous" and response.get("Location", "").startswith(
        ("/account/sign-in/", "/search/")
    )
    assert response.status_code in (200, 201, 202, 302, 400, 401, 403, 422), (role, name)
    return not (is_sent_away or response.status_code in (401, 403))


@pytest.mark.parametrize("role", sorted(EVERYONE))
def test_each_role_opens_its_routes_and_no_others(furnished, role):
    for name, (_subject, roles) in ROUTES.items():
        answers = {gets_in(role, furnished, name, method) for method in ("get", "post")}
        assert answers - {None} == {role in roles}, name


def test_a_setting_closes_every_public_page(furnished):
    Institution.objects.update(is_public=False)
    opened = {name for name in ROUTES if gets_in("anonymous", furnished, name, "get")}
    assert opened == {
        *("sign-in", "set-language", "forgot-password", "choose-password"),
        *("api:openapi-json", "api:openapi-view"),
    }
    assert all(
        gets_in("staff", furnished, name, "get") is not False
        for name, (_subject, roles) in ROUTES.items()
        if roles >= SIGNED_IN
    )


@pytest.mark.parametrize("role", ["central", "informatics"])
def test_no_page_takes_more_queries_as_the_data_grows(furnished, client, role):
    def fetch(name):
        if name.startswith("api:"):
            visit(client, furnished, name, token=token)
        else:
            client.get(furnished.address(name) + SEARCHES)

    def queries():
        counts = {}
        for name in ROUTES:
            fetch(name)  # The first visit may mark notices read.
            with CaptureQueriesContext(connection) as captured:
                fetch(name)
            counts[name] = len(captured)
        return counts

    client.force_login(user := User.objects.get(username=role))
    token = issue_token(user, "count")
    furnished.add(1)
    furnished.run = draft(furnished.world.term)
    few = queries()
    for number in range(2, 6):
        furnished.add(number)
    furnished.run = draft(furnished.world.term)
    assert queries() == few
