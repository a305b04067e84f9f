"""Config as people save and type it."""

import pytest

from bycatch.config.load import find_config, load_project, read_yaml
from bycatch.core.errors import InputError

CONFIG = "# Réglages\nreport_year: 2010-11\nsampler:\n  chains: 2\nanalyses: [fur_seal]\n"


@pytest.fixture
def load(tmp_path):
    def load_text(content, reader=lambda path: load_project([path])):
        path = tmp_path / "config.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return reader(path)

    return load_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_config_saved_on_windows(load, encoding):
    text = CONFIG.replace("\n", "\r\n").replace("chains: ", "chains:\u00a0")
    project = load(text.encode(encoding))
    assert (project.report_year, project.sampler.chains) == (2011, 2)
    assert project == load(CONFIG)


def test_yaml_does_not_guess_types(load):
    codes = "{sled: {sled_used: {NO: N, 001: Y, 010: on, 2008-09: 1e3, 12:30: 1.10}}}"
    project = load(f"report_year: 2008-09\nseed: 010\ncodes: {codes}")
    assert (project.report_year, project.seed) == (2009, 10)
    expected = {"NO": "N", "001": "Y", "010": "on", "2008-09": "1e3", "12:30": "1.10"}
    assert project.codes["sled"]["sled_used"] == expected


def test_mappings_merge_lists_replace_and_null_removes(load):
    project = load(
        "report_year: 2011\nspecies_groups: {seabird: [XWM]}\n"
        "sea_lion: {strata: {campbell_sbw: null}}"
    )
    assert project.species_groups["seabird"] == ["XWM"]
    assert project.species_groups["fur_seal"] == ["FUR"]
    assert list(project.sea_lion.strata) == ["auckland_squid", "auckland_other", "stewart_snares"]


@pytest.mark.parametrize(
    ("setting", "entry"),
    [
        ("analyses: [%s]", "fur_seal"),
        ("sea_lion: {discount_rates: [%s]}", "35"),
        ("fur_seal: {observers: {by: [%s]}}", "area"),
        ("fur_seal: {strata: {trawl: {tables: [[%s]]}}}", "area"),
        ("fur_seal: {strata: {trawl: {tables: [%s]}}}", "[area]"),
        ("fur_seal: {strata: {trawl: {model: {random_effects: [%s]}}}}", "year"),
        ("studies: {holdout: {estimators: [%s]}}", "ratio"),
    ],
)
def test_an_entry_listed_twice_counts_once(load, setting, entry):
    text = f"report_year: 2011\n{setting}"
    assert load(text % f"{entry}, {entry}") == load(text % entry)


def test_merge_keys_give_way_to_earlier_and_own_values(load):
    text = "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {<<: [*a, *b], x: 3}"
    assert load(text, read_yaml)["c"] == {"x": "3", "y": "1", "z": "2"}


LAUGHS = "a0: &a0 [x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(9)
)  # fmt: skip


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sede: 1", "'sede' is not a setting. Did you mean 'seed'"),
        ("sampler: {chain: 1}", "sampler: 'chain' is not a setting. Did you mean 'chains'"),
        ("seed: many", r"seed: .*integer.*\(it is 'many'\)"),
        ("analyses: fur_seal", "analyses: write this as a list"),
        ("report_year: 2012", "line 2: 'report_year' is given twice"),
        ("sampler:\n\tchains: 2", "line 3: not valid YAML.*not tabs"),
        ('extracts: "C:\\data"', "line 2: not valid YAML.*single quotes"),
        ("seabird: {first_year: 2004-06}", "seabird.first_year: .*consecutive"),
        ("columns: {effort: {EventID: event_key}}", "ours goes on the left"),
        ("variables: {log_duration: {expected: [a]}}", "expected goes with groups"),
        ("variables: {trawl_fishery: {groups: {new: [hok]}}}", "HOK may be in only one group"),
        ("layers: {eez: {areas: [{name: a, box: [1, 2, -3, -4]}]}}", "signed latitudes"),
        ("a: &a [*a]", "refers to itself"),
        ("a: " + "[" * 60 + "]" * 60, "nested over 50 deep"),
        (LAUGHS, "over 200,000 values"),
        ("#" * (5 << 20), "over 4 MiB"),
    ],
    ids=lambda value: value[:25],
)
def test_a_mistake_is_explained(load, text, message):
    with pytest.raises(InputError, match=f"config.yaml.*{message}"):
        load(f"report_year: 2011\n{text}")


def test_a_missing_config_is_explained(tmp_path):
    with pytest.raises(InputError, match="--configfile"):
        find_config(tmp_path)
    with pytest.raises(InputError, match="absent.yaml: No such file"):
        load_project([tmp_path / "absent.yaml"])
