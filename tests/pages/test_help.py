"""The manual at /help, and the terms that explain themselves."""

import re
from html.parser import HTMLParser

import pytest

from components.terms import TERMS, definition, explained
from pages.help import DOCS, PARTS
from pages.help.markdown import rendered
from pages.machinery.registry import PAGES
from pages.machinery.site import create_app
from services.settings import Settings

HELP = "/tools/rt/help"


class Document(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.ids, self.links, self.loads = set(), set(), set()
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.ids.add(attributes.get("id"))
        if address := attributes.get("href") or attributes.get("src"):
            (self.links if tag == "a" else self.loads).add(address)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    return create_app(Settings(tmp_path_factory.mktemp("home"), prefix="/tools/rt/")).server.test_client()


@pytest.fixture(scope="module")
def documents(client):
    """Every page that can be reached from the first."""
    found, waiting = {}, {HELP}
    while waiting:
        reply = client.get(address := waiting.pop())
        assert reply.status_code == 200, address
        found[address] = Document(reply.text)
        linked = {link.partition("#")[0] for link in found[address].links if link.startswith(HELP)}
        waiting |= linked - found.keys()
    return found


def test_every_file_of_the_manual_can_be_reached(documents):
    assert len(documents) == len(list(DOCS.rglob("*.md")))


def test_links_stay_in_the_manual_and_lead_to_headings_that_exist(documents):
    broken = []
    for address, document in documents.items():
        for link in document.links - {"/tools/rt/"}:
            path, _, fragment = link.partition("#")
            target = documents.get(path or address)
            if "://" not in link and (not target or (fragment and fragment not in target.ids)):
                broken.append((address, link))
    assert broken == []


def test_all_that_a_page_loads_comes_from_this_server(client, documents):
    for address in set().union(*(each.loads for each in documents.values())):
        assert address.startswith("/tools/rt/")
        with client.get(address) as reply:
            assert reply.status_code == 200 and reply.mimetype != "text/html", address


def test_each_page_of_the_app_has_its_part(client, documents):
    assert PARTS.keys() == PAGES.keys()
    for route in PAGES:
        assert client.get(f"{HELP}?page={route}").location in documents
    assert client.get(f"{HELP}?page=forecast").location == f"{HELP}/reference/forecasts"
    assert client.get(f"{HELP}/?page=unknown").status_code == 200


@pytest.mark.parametrize("name", ["guide/nothing", "guide/nothing.png", "../README", "guide/../../README"])
def test_an_unknown_page_says_so_and_shows_the_contents(client, name):
    reply = client.get(f"{HELP}/{name}")
    assert reply.status_code == 404 and "no page at this address" in reply.text and "Glossary" in reply.text


def test_formulas_are_typeset_and_html_stays_text(tmp_path):
    (tmp_path / "a.md").write_text("# A\n\nIₜ₋ₛ <b>\n\n```math\n\\frac{a}{b}\n```\n", "utf-8")
    html = rendered(tmp_path, "a.md", "/help").html
    assert "I<sub>t−s</sub> &lt;b&gt;" in html and "<mfrac>" in html


def test_no_formula_has_a_command_that_is_left_as_text(client, documents):
    formulas = [each for page in documents for each in re.findall("<math.*?</math>", client.get(page).text)]
    assert [each for each in formulas if "\\" in each] == []


def marked(children):
    return "".join(each if isinstance(each, str) else f"[{each.children}]" for each in children)


@pytest.mark.parametrize(
    "expected",
    [
        "[R] was 1.2, and R rests on the [serial interval].",
        "[Nowcast] for <b>Rhode Island</b>",
        "R₀, R(t), RSV, PCR and R&D",
        "",
    ],
)
def test_only_the_first_use_of_a_term_is_explained(expected):
    assert marked(explained(re.sub(r"[][]", "", expected))) == expected


def test_texts_of_one_screen_explain_a_term_once():
    seen = set()
    assert [marked(explained("R rose", seen)) for _ in range(2)] == ["[R] rose", "R rose"]


@pytest.mark.parametrize("term", TERMS)
def test_a_term_has_the_glossarys_definition(client, term):
    (span,) = explained(term)
    assert getattr(span, "aria-description") == definition(term)
    assert definition(term) in client.get(f"{HELP}/guide/glossary").text
