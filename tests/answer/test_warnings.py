"""When a warning is raised, and that it reaches the headline with one interval beside it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from small_reports import STEPS, page_of, result_of, schema_of, shown_of, totals_of

from bycatch.answer import cautions
from bycatch.answer.stages import summarise
from bycatch.answer.summaries import Linkage, read_result, summarise_strata
from bycatch.config.extracts import Warnings
from bycatch.config.jobs.answer import FitToSummarise, SummarySettings, TotalsDescription
from bycatch.core.notes import Note, inherited_notes
from bycatch.core.schema import Schema
from bycatch.core.workspace import MemoryWorkspace
from bycatch.publish.figures import series
from bycatch.publish.section import Section, walk
from bycatch.publish.sections import annual, comparisons, sea_lion
from bycatch.publish.sections.headlines import add_headline

YEARS = {"year": [2022, 2023, 2024]}
HALF_SEEN = {"area": ["N", "S"], "observed_effort": [200.0, 0.0], "observed_captures": [20, 0]}
MISSING_FILE = Note("no_capture_records", "No capture of any species was recorded.", 2024)


def raised(totals, notes=(), predictive=None, **about):
    found = summarise_strata([(result_of(totals, predictive, **about), list(notes))], 0.01)[1]
    return {(note.kind, note.year): note.text for note in found["note"]}


def steady(*points, **columns):
    """Totals that are the same in every draw."""
    return totals_of(np.repeat(np.array(points)[:, None], 4, axis=1), **columns)


@pytest.mark.parametrize(
    ("totals", "expected", "says"),
    [
        (steady(100), None, ""),
        (steady(0, effort=0.0, observed_effort=0.0, observed_captures=0.0), None, ""),
        (steady(9, observed_effort=0.0, observed_captures=0.0), "no_observers", "other years"),
        (steady(100, observed_effort=10.0), None, ""),
        (steady(100, observed_effort=9.0), "low_coverage", "Only 0.90% of tows"),
        (steady(100, unestimated_effort=0.5, effort=250.0), "unestimated_effort", "0.2% of tows"),
        (steady(91, 9, **HALF_SEEN), None, ""),
        (steady(90, 10, **HALF_SEEN), "unobserved_share", "About 10%"),
        (totals_of([2] * 90 + [200] * 10), None, ""),
        (totals_of([2] * 90 + [201] * 10), "unbounded", "no useful upper limit"),
        (totals_of([0] * 90 + [100] * 10), None, ""),
        (steady(98, observed_captures=9.0), None, ""),
        (steady(99, observed_captures=9.0), "few_captures", "only 9 captures observed that year"),
        (steady(11, observed_captures=1.0), "few_captures", "only 1 capture observed"),
        (steady(500, observed_captures=10.0), None, ""),
    ],
)  # fmt: skip
def test_each_side_of_a_warnings_threshold(totals, expected, says):
    found = raised(totals)
    assert list(found) == [(expected, 2024)] * bool(expected)
    assert says in "".join(found.values())


def test_it_is_the_recommended_interval_that_must_be_bounded():
    assert list(raised(steady(30), predictive=totals_of([30] * 90 + [9000] * 10))) == [
        ("unbounded", 2024)
    ]


@pytest.mark.parametrize(
    ("efforts", "fell"),
    [
        ([100, 900, 1000, 800, 399], True),
        ([900, 900, 1000, 800, 400], False),
        ([900, 500, 1000, 800, 399], False),
        ([800, 399], True),
    ],
)
def test_effort_that_halves(efforts, fell):
    totals = steady(
        *[100] * len(efforts),
        effort=efforts,
        observed_effort=50.0,
        year=range(2025 - len(efforts), 2025),
    )
    assert list(raised(totals)) == [("effort_fell", 2024)] * fell


@pytest.mark.parametrize(
    ("points", "seen", "warned"),
    [
        ((1600, 400), (800, 29), True),
        ((1600, 400), (800, 30), False),  # enough captures
        ((1601, 400), (800, 29), False),  # under a fifth of the total
        ((1200, 318), (800, 29), False),  # not raised tenfold
        ((2000, 2000), (60, 20), True),
        ((2000, 2000), (59, 20), False),  # observed nearly as well as the rest
    ],
)
def test_a_thinly_observed_part_that_is_much_of_the_total(points, seen, warned):
    found = raised(steady(*points, vessel_class=["large", "small"], observed_captures=seen))
    assert list(found) == [("few_captures", 2024)] * warned
    share, captures = points[1] / sum(points), f"{seen[1]} of the {sum(seen)} captures"
    for text in found.values():
        assert (
            f"About {share:.0%} of the estimate is for vessel class small, which had {captures}"
            in text
        )


def test_captures_count_over_the_years_that_share_their_rate():
    parts = {"year": [2023, 2023, 2024, 2024], "area": ["N", "S"] * 2}
    totals = steady(1000, 1000, 1000, 1000, observed_captures=[500, 20, 500, 20], **parts)
    assert list(raised(totals, estimator="ratio")) == [
        ("few_captures", 2023),
        ("few_captures", 2024),
    ]
    assert (
        raised(totals, estimator="poisson")
        == raised(totals, estimator="ratio", pool_years=True)
        == {}
    )
    whole = steady(100, 100, year=[2023, 2024], observed_captures=5.0)
    assert len(raised(whole)) == 2 and raised(whole, estimator="ratio", pool_years=True) == {}
    assert raised(whole, unit="kg") == {}


def test_one_rate_for_all_years_is_doubted_with_a_trend_or_a_doubtful_year():
    pooled = {"estimator": "ratio", "pool_years": True}
    # With two years of equal effort, G = 2 sum(n log(n / mean)): 4.44 for 5 and 14; 3.29 for 6.
    rising, level = (
        steady(50, 50, year=[2023, 2024], observed_captures=seen) for seen in ([5, 14], [6, 14])
    )
    assert "p = 0.035" in raised(rising, **pooled)["rate_has_trend", None]
    thousands = steady(
        50, 50, year=[2023, 2024], observed_captures=[5, 14], effort=2, observed_effort=0.5
    )
    assert raised(thousands, **pooled) == raised(rising, **pooled)
    assert raised(level, **pooled) == raised(rising, estimator="ratio") == {}
    assert "2024" in raised(level, [MISSING_FILE], **pooled)["pooled_with_doubtful_year", None]
    assert len(raised(level, [Note("no_position", "", 2024)], **pooled)) == 1


def linkage(linked, first="2023-10-01", last="2024-09-30"):
    links = pd.DataFrame(
        {"event_key": ["k"] * linked + [None] * (10 - linked), "method_class": "trawl"}
    )
    other = pd.DataFrame({"event_key": [None], "method_class": "bottom_longline"})
    times = pd.to_datetime(["2024-03-01", first, last])
    events = pd.DataFrame({"fishing_year": 2024, "start_datetime": times})
    return Linkage(pd.concat([links, other]).assign(fishing_year=2024), events)


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (linkage(9, "2023-10-22", "2024-09-10"), []),
        (linkage(8), ["Only 80.0% of observed trawl events"]),
        (linkage(9, first="2023-10-23"), ["only from 23 October 2023 to 30 September 2024"]),
        (linkage(9, last="2024-09-09"), ["only from 1 October 2023 to 9 September 2024"]),
    ],
)
def test_links_and_partial_years(found, expected):
    files, subject = MemoryWorkspace(), TotalsDescription(analysis="a", stratum="all", years=[2024])
    for name, table in (("links", found.links), ("events", found.first_and_last)):
        files.write(f"link/{name}.parquet", table, schema_of(table))
    too_early = Note("unknown_code", "", 1990)
    files.write("group/a/all/units.parquet", pd.DataFrame(), Schema("units", "", ()), [too_early])
    totals = steady(100)
    about = {"estimator": "poisson", "draws": totals.draws.shape[1], "passed": True, "model": None}
    for name, own in (("totals", totals), ("predictive", totals.where([False]))):
        own.write(files.new_file(f"predict/a/all/{name}.parquet"), about)
    fit = FitToSummarise(key="a/all", units_key="a/all", subject=subject, method="trawl")
    limits = Warnings(min_link_rate=0.9)
    summarise(
        files,
        SummarySettings(folder="a", fits=[fit], has_total=False, report_year=2024, warnings=limits),
    )
    texts = files.read("summarise/a/notes.parquet")["text"]
    assert [wanted in text for wanted, text in zip(expected, texts, strict=True)] == [True] * len(
        expected
    )


def test_a_calendar_year_is_remarked_on_but_flags_nothing():
    (note,) = cautions.partial_year_warnings(linkage(9).first_and_last, True, 2024)
    assert (note.kind, note.year) == ("calendar_year", 2024)
    estimates, notes = two_strata([note, Note("clustered_captures", "In runs.")])
    assert estimates["warnings"].isna().all()
    assert notes.query("stratum == 'all'")["kind"].tolist() == ["calendar_year"]
    assert card_of(estimates, notes)[0]["flags"] == []


def test_a_total_says_which_parts_each_warning_came_from():
    everywhere, some = Note("unknown_code", "All."), Note("unknown_code", "Some.", 2024)
    found = inherited_notes(
        {"x": [everywhere, some, some], "y": [everywhere], "z": [some, everywhere]}
    )
    assert found == [everywhere, replace(some, parts=("x", "z"))]
    assert found[1].full_text == "x, z: Some."
    assert inherited_notes({"x": [some]}) == [replace(some, parts=("x",))]
    many = {name: [Note("few_captures", name, 2024)] for name in "abcde"}
    assert len(inherited_notes(dict(list(many.items())[:4]))) == 4
    (collapsed,) = inherited_notes(many | {"clean": []})
    assert collapsed.full_text.startswith("a, b, c, d and 1 more: Few captures")


def test_the_notes_of_earlier_stages_are_read_with_the_totals():
    files, failed, units = (
        MemoryWorkspace(),
        Note("failed_diagnostics", ""),
        pd.DataFrame({"n": [1]}),
    )
    files.write("group/a/s/units.parquet", units, schema_of(units), [MISSING_FILE])
    about = files.metadata([failed], estimator="ratio", draws=4, passed=False)
    steady(7).write(files.new_file("predict/a/s/totals.parquet"), about)
    steady(7).where([False]).write(files.new_file("predict/a/s/predictive.parquet"), about)
    fit = FitToSummarise(
        key="a/s", units_key="a/s", subject=TotalsDescription(analysis="a", stratum="s")
    )
    result, notes = read_result(files, fit)
    assert notes == [MISSING_FILE, failed]
    assert (result.subject.estimator, result.passed, result.predictive) == ("ratio", False, None)


def two_strata(notes):
    draws = [STEPS] * 3
    results = (
        result_of(
            totals_of(draws, **YEARS), totals_of(np.multiply(draws, 2), **YEARS), stratum=name
        )
        for name in ("squid", "scampi")
    )
    return summarise_strata(zip(results, (notes, []), strict=True), 0.01, add_total=True)


def card_of(estimates, notes):
    section = Section("s", "S", False, False)
    add_headline(section, shown_of(estimates, notes), "Sea lions")
    return section.headlines[0], section


def test_a_parts_warning_reaches_the_total_wherever_it_is_shown(tmp_path):
    estimates, notes = two_strata([MISSING_FILE, Note("unknown_code", "Odd.", 2023)])
    warned = estimates.dropna(subset="warnings").groupby(["stratum", "year"])["warnings"].first()
    assert warned.to_dict() == {
        (stratum, year): kind
        for stratum in ("all", "squid")
        for year, kind in ((2023, "unknown_code"), (2024, "no_capture_records"))
    }
    card, section = card_of(estimates, notes)
    assert card["flags"] == ["capture records missing"]
    assert card["warnings"] == [f"2024: Squid. {MISSING_FILE.text}"]
    assert card["change"].endswith("of 2023 (that year: unknown codes)")
    series.series_figure(section, shown_of(estimates, notes), mapped=False)
    assert "warning: capture records missing; unknown codes" in section.blocks[0]["caption"]
    assert "Caution: capture records missing" in page_of(section, tmp_path).split("<nav")[0]


def test_a_clean_total_has_no_warning_and_gives_its_predictive_interval(tmp_path):
    estimates, notes = two_strata([])
    assert notes.empty and estimates["warnings"].isna().all()
    card, section = card_of(estimates, notes)
    assert (card["value"], card["interval"]) == ("200", "95% interval 20–780")
    annual.annual_table(section, shown_of(estimates, notes))
    page = page_of(section, tmp_path)
    assert page.count("20–780") == 4 and "10–390" not in page and "Caution" not in page


def test_discounts_and_permitted_tows_use_the_predictive_limits_and_the_papers_stand_apart():
    kinds = {
        "quantity": [
            "captures",
            "interactions",
            "exclusions",
            "attributed_mortality",
            "expected_captures",
        ],
        "scenario": ["base", "base", "base", "discount_35", "base"],
    }
    result = result_of(
        totals_of([STEPS] * 5, **kinds), totals_of([2 * STEPS] * 5, **kinds), interactions=True
    )
    estimates, notes = summarise_strata([(result, [MISSING_FILE])], 0.01)
    shown = shown_of(
        estimates, notes, tow_limit={"mortalities": 78, "strike_rate": 5, "discount": 50}
    )
    section = Section("s", "S", False, False)
    sea_lion._discounts(section, shown)
    sea_lion._permitted_tows(section, shown)
    comparisons.published_intervals(section, shown.results)
    discounts, tows, papers = (block for block in walk(section.blocks) if block["kind"] == "table")
    assert ["2024", "Attributed mortality, 35% discount", "100", "10–390"] in discounts["rows"]
    # 390 in 1,000 tows is 39 per 100, which allows 200 tows, or 400 at half the mortality.
    assert tows["rows"][-1] == ["Its upper 95% limit", "39.0", "200", "400"]
    assert "Caution: capture records missing." in set(discounts["notes"]) & set(tows["notes"])
    assert papers["headings"][-1] == "Paper's interval"
    assert ["All", "Captures", "100", "10–390", "5–200"] in papers["rows"]
