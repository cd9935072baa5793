"""The catalogues are complete, and the compiled ones that ship are up to date."""

import ast
import gettext
import re

import polib
import pytest
from django.utils.translation import template

from tests.support.processes import ROOT
from tests.support.routes import ROUTES, Furnished

LOCALES = {"pt-br": "pt_BR", "es": "es"}
MARKERS = {"_", "gettext", "gettext_lazy", "ngettext"}


def marked_strings():
    for app in ("accounts", "allocation", "timetabling"):
        for path in (ROOT / app).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.Call) and getattr(node.func, "id", "") in MARKERS:
                    yield node.args[0].value
    for path in (ROOT / "templates").rglob("*.html"):
        calls = re.findall(
            r"""(?:gettext|\b_)\(u?('(?:[^'\\]|\\.)*'|"[^"]*")""",
            template.templatize(path.read_text()),
        )
        yield from map(ast.literal_eval, calls)


@pytest.mark.parametrize("locale", LOCALES.values())
def test_every_marked_string_is_translated_with_its_placeholders_and_compiled(locale):
    folder = ROOT / "locale" / locale / "LC_MESSAGES"
    entries = polib.pofile(folder / "django.po").translated_entries()
    assert {each.msgid for each in entries} == set(marked_strings())
    with (folder / "django.mo").open("rb") as file:
        compiled = gettext.GNUTranslations(file)
    for each in entries:
        original, text = each.msgid_plural or each.msgid, each.msgstr or each.msgstr_plural[1]
        assert (
            compiled.ngettext(each.msgid, "", 2)
            if each.msgid_plural
            else compiled.gettext(original)
        ) == text
        assert sorted(re.findall(r"%\(\w+\)|<\w+>", text)) == sorted(
            re.findall(r"%\(\w+\)|<\w+>", original)
        )


@pytest.mark.parametrize(
    ("language", "expected"),
    [("pt-br", ("Trocar salas", "08/03")), ("es", ("Intercambiar aulas", "8 mar"))],
)
def test_every_page_opens_in_each_language_with_local_dates(
    central_client, world, language, expected
):
    furnished, headers = Furnished(world), {"Accept-Language": language}
    pages = {name: central_client.get(furnished.address(name), headers=headers) for name in ROUTES}
    assert [name for name, page in pages.items() if page.status_code >= 500] == []
    assert all(text in pages["lesson"].text for text in expected)
