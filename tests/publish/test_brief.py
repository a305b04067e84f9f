"""The brief and the report's first screen: what they say, and how they print."""

import json
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from small_reports import page_of
from test_browser import CHROMIUM, pages_in

import bycatch
from bycatch.config.jobs.publish import PageSettings
from bycatch.core.warnings import WARNING_KINDS
from bycatch.publish.pages.brief import write_brief
from bycatch.publish.pages.page import write_page
from bycatch.publish.section import Finding, Section

SETTINGS = {"report_year": 2024, "fishing_years": False, "public": False}
EVERY_FLAG = [
    name for name, kind in WARNING_KINDS.items() if kind.in_brief or kind.direction == "higher"
]
TREND = "Rate down 34% (down 58% to up 4%) from 2014 to 2024; 96% chance of a fall"


def fishery(number, species=0, chance=0.02, flags=(), name="Longline"):
    """A card and its species. Each has a trend, and a limit unless chance is False."""
    section = Section(f"f{number}", f"{name} {number}", synthetic=True, public=False)
    section.heading("Annual estimates", "all")
    section.terms.append(f"{section.title}: a year runs from July to June.")
    for stratum in ["all", *(f"{name} species {number}.{n}" for n in range(species))]:
        title = section.title if stratum == "all" else stratum
        labels = {"analysis": section.name, "stratum": stratum, "anchor": section.anchor("all")}
        entry = labels | {"title": title, "value": "1,570", "unit": "captures", "synthetic": True}
        entry |= {
            "interval": "95% interval 1,310–1,910",
            "cautions": [{"kind": kind} for kind in flags],
        }
        entry["series"] = [[2023, 5, 1, 9], [2024, 6, 2, 900]]
        (section.headlines if stratum == "all" else section.components).append(entry)
        section.findings.append(Finding("trend", subject=title, text=TREND, **labels))
        if chance is not False:
            text = f"Limit of 68 captures on {title}: a chance of {chance} that it was exceeded"
            section.findings.append(
                Finding("limit", subject=title, text=text, chance=chance, **labels)
            )
    return section


def plain(sections):
    return [json.loads(section.as_json()) for section in sections]


def brief_of(sections, folder, **settings):
    write_brief(
        plain(sections), PageSettings(**SETTINGS | settings), folder / "brief.html", "report.html"
    )
    return text_of(folder / "brief.html")


def text_of(page):
    body = page.read_text(encoding="utf-8").split("<main>")[1]
    return " ".join(re.sub("<[^>]+>", " ", body).split())


CROWDS = {
    "in_full": lambda: [fishery(n, species=12, chance=False) for n in range(5)],
    "many_fisheries": lambda: [fishery(n, flags=EVERY_FLAG[n % 9 :][:2]) for n in range(150)],
    "many_limits": lambda: [fishery(0, species=400, chance=0.7)],
    "every_caution": lambda: [fishery(n, 3, None, EVERY_FLAG) for n in range(30)],
    "long_names": lambda: [
        fishery(n, 2, 0.6, EVERY_FLAG[:12], name=["WM" * 40, "信天翁" * 20][n % 2])
        for n in range(40)
    ],
}


@pytest.fixture(scope="module")
def tab():
    if CHROMIUM is None:
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        yield browser.new_context(offline=True).new_page()
        browser.close()


@pytest.mark.xdist_group("brief")
@pytest.mark.parametrize("crowd", CROWDS)
def test_a_crowded_brief_prints_on_two_pages(crowd, tab, tmp_path):
    text = brief_of(CROWDS[crowd](), tmp_path, as_of="30 September 2024")
    assert "The full report also has" in text
    tab.goto((tmp_path / "brief.html").as_uri())
    assert [pages_in(tab.pdf(format=paper)) for paper in ("A4", "Letter")] == [2, 2]


@pytest.mark.xdist_group("brief")
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not on the PATH")
def test_everything_from_a_provisional_run_says_so(tab, tmp_path):
    sections, stamp = [fishery(n, species=10) for n in range(3)], "Provisional: data to 1 May 2024"
    sections[0].table("t", "A table.", pd.DataFrame({"birds": [1]}), [])
    brief_of(sections, tmp_path, as_of="1 May 2024")
    paths = [tmp_path / name for name in ("report.html", "tables", "figures", "tables.xlsx")]
    write_page(plain(sections), "T", PageSettings(**SETTINGS, as_of="1 May 2024"), *paths)
    for name in ("brief", "report"):
        tab.goto((tmp_path / f"{name}.html").as_uri())
        printed = subprocess.run(["pdftotext", "-", "-"], input=tab.pdf(), capture_output=True)
        pages = printed.stdout.decode().split("\f")[:-1]
        assert len(pages) > 1 and all(stamp in page and "Synthetic" in page for page in pages)
    assert stamp in (tmp_path / "tables" / "f0_t.csv").read_text()
    assert stamp in pd.read_excel(paths[-1], "Table 1", engine="openpyxl").iloc[0, 0]


def test_what_is_left_out_is_never_the_worst_nor_unmentioned(tmp_path):
    quiet = [fishery(n, chance=0.03) for n in range(100)]
    over, failed = (
        fishery(100, chance=0.8),
        fishery(101, 0, False, ["failed_diagnostics", "blank_key"]),
    )
    text = brief_of([*quiet, over, failed], tmp_path)
    assert "over a limit: Longline 100." in text and "a chance of 0.8" in text
    shown = text.count("1,570 captures")
    assert 10 < shown < 100 and f"also has {102 - shown} more headlines" in text
    assert "Each chance of passing it is under 10%" in text
    cautions = text.partition("Cautions")[2]
    assert re.search(
        r"Do not rely on these numbers Failed diagnostics .*: Longline 101\.", cautions
    )
    assert "Blank key: Longline 101." in cautions


def test_a_species_repeats_only_the_cautions_that_its_total_lacks(tmp_path):
    section = fishery(0, species=2, chance=False, flags=["low_coverage"])
    section.headlines[0]["cautions"].append({"kind": "blank_key", "some_species": True})
    section.components[0]["cautions"].append({"kind": "blank_key"})
    section.components[1]["cautions"] = [{"kind": "missing_label"}]
    rows, cautions = brief_of([section], tmp_path).split("Cautions")
    assert "Caution: as for the total; blank key." in rows and "Caution: missing label." in rows
    assert "Low coverage: Longline 0." in cautions
    assert "Blank key: Longline 0 (some species); Longline species 0.0." in cautions


def test_a_limit_with_no_known_chance_is_not_called_safe(tmp_path):
    text = brief_of([fishery(0, species=200, chance=None)], tmp_path)
    assert "or is not known, for: Longline species" in text and "under 10%" not in text


def test_a_finding_joins_its_card_from_any_section_or_stands_alone(tmp_path):
    first, second = fishery(0, species=1, chance=0.3), fishery(1, chance=False)
    first.findings += [
        Finding("deaths", "f1", "all", "", "Deaths 24", "f0-all", cautions=["blank_key"]),
        Finding("limit", "f0 + f1", "all + all", "Both fleets", "Limit 99", "f0-all", 0.6),
    ]
    text = brief_of([first, second], tmp_path)
    assert re.search(r"Longline 1 1,570 captures [^.]+ Deaths 24. Caution: blank key.", text)
    assert "Both fleets Limit 99." in text and "Blank key: Longline 1." in text
    card, others = page_of(first, tmp_path).split("<nav")[0].split('class="limits"')
    assert "on Longline 0: a chance of 0.3" in card and TREND not in card
    assert "Longline species 0.0. Limit of 68" in card and "Both fleets" in others


def test_a_public_brief_has_nothing_of_a_year_that_is_withheld(tmp_path):
    """In 2024 one vessel was observed."""
    observed = pd.DataFrame(
        {"year": np.repeat([2022, 2023, 2024], 4), "vessel": [*"abcdabcdaaaa"], "sets": 10}
    ).assign(gull=[*[1] * 8, 30, 31, 32, 34], tern=[*[2] * 8, 20, 21, 22, 24])
    fleet = observed.assign(vessel=[*"abcd"] * 3, sets=100)
    fit = bycatch.estimate(
        observed, fleet, captures=["gull", "tern"], effort="sets", vessel="vessel"
    )
    private, public = (text_of(fit.brief(tmp_path, public)) for public in (False, True))
    numbers = ["2,140", "1,270", "870", "2024</text>"]
    assert all(number in private for number in numbers[:3]) and "Provisional" not in private
    assert "Withheld" in public and "public edition" in public and "ynthetic" not in public
    assert not any(number in (tmp_path / "brief.html").read_text("utf-8") for number in numbers)
