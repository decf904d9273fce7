"""If one of these fails after a change that was meant, run `python tests/manual`."""

import json
import re

import jsonschema
import pytest
import tomli

from manual import pages, schema
from rulespec.cli import cli
from support import ROOT

# The plates take over a minute, and tests/codes/test_plates.py holds their main results.
each_page = pytest.mark.parametrize(
    "page",
    [
        pytest.param(p, id=p.name, marks=[pytest.mark.thorough] * (p.stem == "plates"))
        for p in pages.PAGES
    ],
)


@each_page
def test_the_examples_run_and_give_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert pages.refreshed(page) == page.read_text(encoding="utf-8")


def test_links_lead_somewhere():
    for page in pages.PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            linked = page.parent / (target or page.name)
            assert linked.exists(), (page.name, target)
            if anchor:
                headings = linked.read_text("utf-8").lower().replace("'", "").replace(",", "")
                assert f"#-{anchor}\n" in headings.replace(" ", "-")


# That of `download` would use the network.
@pytest.mark.parametrize("name", [name for name in cli.commands if name != "download"])
def test_each_commands_help_has_an_example_that_it_accepts(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = " ".join(pages.output_of(f"rulespec {name} -h").partition("Example:")[2].split())
    example = example.partition(" Options:")[0]
    assert example.startswith(f"rulespec {name}")
    for path in re.findall(r"(?<!--output )\b\w+\.(?:csv|xlsx)", example):
        own, floor = (ROOT / "docs/examples" / name for name in (path, "floor.csv"))
        (tmp_path / path).write_bytes((own if own.exists() else floor).read_bytes())
    assert pages.output_of(example) or list(tmp_path.iterdir())


def test_the_schema_is_current_and_tells_good_files_from_bad():
    assert json.loads(schema.PATH.read_text(encoding="utf-8")) == schema.schema()
    validator = jsonschema.Draft7Validator(schema.schema())
    for path in (ROOT / "criteria").glob("*/**/*.toml"):
        if path.parent.name not in ("spaces", "reliability", "mappings"):
            validator.validate(tomli.loads(path.read_text(encoding="utf-8")))
    for rule in ({"formual": "1"}, {}, {"formula": "1", "evidence": "sure"}, {"cases": [{}]}):
        assert not validator.is_valid({"format": 1, "id": "a", "rules": {"xi": rule}})


def test_the_help_puts_every_command_under_one_reader():
    listed = re.findall(r"^  (\w+)  ", pages.output_of("rulespec --help"), re.MULTILINE)
    assert sorted(listed) == sorted(cli.commands)


def test_a_tutorial_needs_nothing_from_the_repository():
    for page in (ROOT / "docs/tutorials").glob("*.md"):
        assert "docs/examples" not in page.read_text(encoding="utf-8"), page.name
