"""A fishery from the text of its tables, and its ratio totals worked out without the estimators."""

from pathlib import Path

import yaml

from bycatch.config.fisheries import Fishery
from bycatch.config.jobs.prepare import GroupingSettings
from bycatch.prepare.tables.stages import fishery_units

TESTS = Path(__file__).parent


def group(folder, observed, fleet="year,hooks\n2023,100000\n", catch=None, year=2023, **settings):
    """A table is its text, or its text and its own settings. Its effort is `hooks` by default."""
    for role, table in {"observed": observed, "fleet": fleet, "catch": catch}.items():
        if table is not None:
            text, own = (table, {}) if isinstance(table, str) else table
            (folder / f"{role}.csv").write_text(text, "utf-8")
            usual = {} if role == "catch" else {"effort": "hooks"}
            settings[role] = {"path": f"{role}.csv", **usual, **own}
    return fishery_units(Fishery(name="f", **settings), year, folder=folder)


def group_project(config, folder, **changes):
    """Changes to a table are laid over its settings."""
    project = yaml.safe_load(config.read_text("utf-8"))
    (entry,) = project["fisheries"]
    for key, value in changes.items():
        entry[key] = entry[key] | value if key in entry and isinstance(value, dict) else value
    return fishery_units(Fishery(**entry), project["report_year"], folder=folder)


def group_case(name, **changes):
    folder = TESTS / "cases" / "tables" / name
    return group_project(folder / "config" / "config.yaml", folder, **changes)


def ratio_total(grouped):
    seen = grouped.units.query("observed")
    return seen["captures"].sum() / seen["effort"].sum() * grouped.units["effort"].sum()


def kinds(grouped):
    return sorted({note.kind for note in grouped.notes})


def entries(grouped, table, action="set_aside"):
    """By rule: rows, effort and captures."""
    rows = grouped.ledger.query(f"table.str.endswith('_{table}') and action == '{action}'")
    return {row.rule: (row.rows, row.effort, row.captures) for row in rows.itertuples()}


def by_species(grouped):
    return grouped.catch.groupby("species")["amount"].sum().to_dict()


def sets(captures, year=2023):
    rows = (f"{year},{number},1000,{caught}\n" for number, caught in enumerate(captures))
    return "year,set,hooks,captures\n" + "".join(rows)


def trusting(report_year, captures="captures", effort="effort"):
    """Settings for grouping tables that were read already, whatever their coverage."""
    return GroupingSettings(
        name="nets",
        report_year=report_year,
        observed={"path": "", "captures": captures, "effort": effort},
        fleet={"path": "", "effort": effort},
        confirmed=["effort_units"],
    )
