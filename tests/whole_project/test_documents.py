"""The docs say what the code does, and point at things that exist."""

import re

import pytest
import yaml

from bycatch.cli.reference import PAGES
from bycatch.config.load import load_project
from bycatch.resources import HOME

FOLDERS = ("docs", "config", "examples", "data/raw")
DOCUMENTS = [HOME / "README.md", *(p for f in FOLDERS for p in sorted((HOME / f).rglob("*.md")))]


@pytest.mark.parametrize("page", PAGES)
def test_a_generated_page_is_current(page):
    assert (HOME / "docs" / page).read_text(encoding="utf-8") == PAGES[page](), "run make docs"


def test_links_lead_somewhere():
    broken = [
        (page.name, target)
        for page in DOCUMENTS
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
        if "://" not in target and not (page.parent / target).exists()
    ]
    assert not broken


def test_the_example_settings_are_valid():
    text = (HOME / "config" / "README.md").read_text(encoding="utf-8")
    examples = re.findall(r"```yaml\n(.*?)```", text, re.DOTALL)
    assert len(examples) > 5
    for example in examples:
        load_project([], {"report_year": 2011} | yaml.safe_load(example))
