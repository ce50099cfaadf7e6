"""The manual says what the product does."""

import inspect
import re

import pytest

import engine
import rtscope
from engine.estimators.machinery.registry import METHODS
from engine.scenarios.plans import read_plans
from rtscope.commands import COMMANDS
from services.parameters.flags import command_settings, flag_for
from tests.support import ROOT

DOCS = ROOT / "docs"
REFERENCE = DOCS / "reference"


def block(page, language):
    return re.search(f"```{language}\n(.*?)```", (REFERENCE / page).read_text(), re.S)[1]


def test_the_python_example_prints_what_it_shows(capsys):
    code = block("python.md", "python")
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^# (.*)", code, re.M)


def test_every_public_name_is_documented():
    text = (REFERENCE / "python.md").read_text()
    assert [name for name in engine.__all__ if name not in text or not hasattr(engine, name)] == []


@pytest.mark.parametrize("name", [name for name in rtscope.__all__ if name.isalpha() and name.islower()])
def test_a_functions_docstring_says_what_each_argument_is(name):
    function = getattr(rtscope, name)
    arguments = set(inspect.signature(function).parameters) - {"options"}
    assert arguments <= set(re.findall(r"^ +(\w+): \w", function.__doc__, re.M))


def test_no_page_points_to_files_that_readers_lack():
    pages = [ROOT / "README.md", *DOCS.rglob("*.md")]
    assert [page.name for page in pages if re.search(r"\.\./shared|score_\w+\.py", page.read_text())] == []


def test_the_example_plan_opens():
    assert read_plans(block("formats.md", "json").encode())[0].phases[0].cut == 60


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_each_method_has_a_page_with_its_options(method):
    text = (REFERENCE / "methods" / f"{method.name}.md").read_text()
    assert "When not to trust it" in text
    assert [each.name for each in method.options.settings() if flag_for(each.name) not in text] == []


def test_the_example_commands_use_flags_that_exist():
    text = "\n".join(page.read_text() for page in DOCS.rglob("*.md"))
    examples = re.findall(rf"^\s*\S*rtscope ({'|'.join(COMMANDS)}) (.*)", text, re.M)
    assert len(examples) > 8
    for name, words in examples:
        parameters = [*(flag.name for flag in COMMANDS[name].flags), *command_settings(name)]
        known = {"--from", "--help", "--help-all", *map(flag_for, parameters)}
        assert set(re.findall(r"--[a-z-]+", words)) <= known, (name, words)


def test_links_lead_somewhere():
    pages = [ROOT / "README.md", *DOCS.rglob("*.md")]
    links = [(page, link) for page in pages for link in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text())]
    assert len(links) > 30
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def test_the_controls_that_the_guide_names_exist():
    folders = ("components", "engine", "pages")
    source = "".join(file.read_text() for folder in folders for file in (ROOT / folder).rglob("*.py"))
    guide = "".join(page.read_text() for page in (DOCS / "guide").glob("*.md") if page.stem != "glossary")
    # Bold text that is no sentence is a control's label.
    labels = {each.rstrip(" …") for each in re.findall(r"\*\*([^*]+)\*\*", guide) if not each.endswith(".")}
    assert len(labels) > 20 and [each for each in labels if f'"{each}' not in source] == []
