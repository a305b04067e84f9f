"""The section on how far the run can be trusted: links, ledger, diagnostics and provenance."""

from bycatch.report import revisions, truth
from bycatch.report.blocks import Section
from bycatch.report.convergence import convergence_table
from bycatch.report.numbers import listed, percent, plain_view, whole, words
from bycatch.report.results import Results
from bycatch.store.files import read_json
from bycatch.years import fishing_year_label


def data_section(results: Results, synthetic: bool) -> Section:
    section = Section("_data", "Checks on this run", synthetic, results.settings["public"])
    if results.settings["previous"] and section.wants():
        revisions.build(section, results)
    if results.has("truth/totals.parquet"):
        truth.build(section, results)
    _diagnostics(section, results)
    if results.has("link/links.parquet"):
        _links(section, results)
    if section.wants():
        _ledger(section, results)
    if results.has("run.json"):
        _provenance(section, results)
    return section


def _diagnostics(section: Section, results: Results) -> None:
    keys = (part["key"] for part in results.settings["fitted"])
    fits = {key: words(key.replace("/", ": ")) for key in keys}
    convergence_table(section, results, fits, heading="Convergence")


def _links(section: Section, results: Results) -> None:
    files = ["link/links.parquet", "link/captures.parquet"]
    links, captures = map(results.read, files)
    if not section.wants() or links.empty:
        return
    lost = captures["count"] * (captures["status"] == "unlinked_event")
    table = (
        links["event_key"]
        .groupby(links["fishing_year"])
        .agg(observer_events="size", linked="count")
    )
    table["captures"] = captures["count"].groupby(captures["fishing_year"]).sum()
    table["unlinked_captures"] = lost.groupby(captures["fishing_year"]).sum()
    table = table.fillna(0)[::-1].rename_axis("year").reset_index()
    view = plain_view(table).assign(Year=table["year"].map(fishing_year_label))
    view.insert(
        3, "Linked (%)", (100 * table["linked"] / table["observer_events"]).map("{:.1f}".format)
    )
    section.heading("Linking observers' records to reported effort", "links")
    caption = (
        "Observer events and captures of all species, and how many could be linked. Unlinked"
        " captures are in no estimate."
    )
    section.table("links", caption, table, files, view)
    rules = links["rule"].value_counts().rename("observer_events").reset_index()
    view = plain_view(rules).assign(
        **{"Share (%)": (rules["observer_events"] / len(links)).map(percent)}
    )
    with section.folded("Links by rule"):
        section.table(
            "link_rules",
            "Observer events by the rule that linked them, over all years.",
            rules,
            files[:1],
            view,
        )


def _ledger(section: Section, results: Results) -> None:
    ledger = results.read("ledger.parquet")
    section.heading("The ledger", "ledger")
    section.text(
        "No row is dropped without an entry. For every table and stage, the rows, effort and "
        "captures received, plus any added, equal those used plus those set aside."
    )
    keys = ["stage", "table", "stratum"]
    actions = ["received", "added", "set_aside", "used", "changed"]
    rows = ledger.fillna({"stratum": ""}).pivot_table("rows", keys, "action", "sum", 0, sort=False)
    rows = rows.reindex(columns=actions, fill_value=0).reset_index()
    orphans = ledger[ledger["rule"] == "no_observer_event"]["captures"].sum()
    section.warnings(
        [f"{whole(orphans)} captures have no matching observer event, and are in no estimate."]
        * bool(orphans)
    )
    with section.folded("Rows by stage, and by rule"):
        caption = "Rows in each stage. A row that two rules changed counts twice under Changed."
        view = plain_view(rows if rows["stratum"].any() else rows.drop(columns="stratum"))
        section.table("ledger_stages", caption, rows, ["ledger.parquet"], view)
        detail = (
            ledger["action"].isin(["changed", "flagged", "set_aside"]) & ledger["stratum"].isna()
        )
        caption = (
            f"What each rule changed, flagged or set aside. {_effort_units(results)} "
            "The CSV is the whole ledger."
        )
        entries = ledger[detail].drop(columns="stratum")
        if entries.empty:
            caption = "No row was changed, flagged or set aside. The CSV is the whole ledger."
            entries = ledger[ledger["action"] == "used"].drop(columns="stratum")
            entries = entries.drop_duplicates("table", keep="last")
        view = plain_view(entries).assign(Rule=entries["rule"])
        section.table("ledger", caption, ledger, ["ledger.parquet"], view)


def _effort_units(results: Results) -> str:
    parts = results.settings["fitted"]
    own = {part["analysis"]: part["effort_unit"] for part in parts if "columns" in part}
    if len(own) == len(parts) == 1:
        return f"Effort is in {parts[0]['effort_unit']}."
    units = [f"{unit} for {name}" for name, unit in own.items()]
    units += ["tows or sets in the extracts", "hooks for C2"] * (len(own) < len(parts))
    return f"Effort is in {listed(units)}."


def _provenance(section: Section, results: Results) -> None:
    record = read_json(results.path("run.json"))
    versions = ", ".join(
        f"{name} {value}" for name, value in record["versions"].items() if name != "engine"
    )
    engine = record["versions"].get("engine")
    section.heading("Provenance", "provenance")
    section.text(
        f"Made from {len(record['inputs']):,} input files with seed {record['settings']['seed']},"
        f" by {versions}."
        + f" Stan models were fitted by {engine}." * bool(engine)
        + " Beside this report, run.json has every setting and manifest.json every file's checksum."
        * section.wants()
    )
