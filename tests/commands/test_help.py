"""A command's help is short, and the rest is there on request."""

import re

import pytest

from rtscope.cli.main import main
from rtscope.commands import COMMANDS
from services.parameters.flags import command_settings, flag_for


def shown(capsys, *words):
    with pytest.raises(SystemExit) as stop:
        main(words)
    assert stop.value.code == 0
    return capsys.readouterr().out


def listed(text):
    return set(re.findall(r"^  (--[a-z0-9-]+)", text, re.M)) - {"--help-all"}


@pytest.mark.parametrize("name", COMMANDS)
def test_help_lists_at_most_a_dozen_flags_and_help_all_every_one(name, capsys):
    parameters = [*(flag.name for flag in COMMANDS[name].flags), *command_settings(name)]
    every = {flag_for(each).replace("--since", "--from") for each in parameters}
    brief = shown(capsys, name, "--help")
    assert 0 < len(listed(brief)) <= 12 and f"show all {len(every)} flags" in brief
    assert listed(shown(capsys, name, "--help-all")) == every


@pytest.mark.parametrize("name", COMMANDS)
def test_the_example_runs_as_it_stands(name, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = re.search(r"example:\n  rtscope (.*)", shown(capsys, name, "--help"))[1]
    assert example.startswith(name) and main(example.split()) == 0
