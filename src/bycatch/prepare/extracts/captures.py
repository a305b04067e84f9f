"""Grooming observers' captures: which animals count, and each of them once."""

from collections.abc import Iterable
from datetime import date

import pandas as pd

from bycatch.config.extracts import Counting
from bycatch.config.raw_tables import OBSERVER_CAPTURES
from bycatch.core.arrays import in_order
from bycatch.core.errors import InputError
from bycatch.core.ledger import Ledger, refuse_empty
from bycatch.core.schema import SOURCE, Column
from bycatch.prepare.extracts import omitted
from bycatch.prepare.extracts.grooming import (
    STATION,
    Staged,
    drop_repeats,
    drop_repeats_across_files,
    fishing_year,
    year_end,
)

GROOMED_CAPTURES = OBSERVER_CAPTURES.schema().plus(
    [
        Column("species", "text", "species_identified if given, else species_observed."),
        Column("known_species", "flag", "Whether species is in counting.known_species."),
        Column("known_life_status", "flag", "Whether life_status is understood, or empty."),
        Column("known_capture_method", "flag", "Whether capture_method is understood, or empty."),
        Column("possible_repeat", "flag", "Whether another file may list the same animal."),
    ]
)
KNOWN_LIFE_STATUS = ("alive", "dead", "decomposing", "unknown")
# Plain English for our own words. Numbers and letters differ between databases.
SPELLINGS = {
    "alive": ["live", "living", "released_alive", "alive_released", "injured", "uninjured"],
    "dead": ["killed", "died", "drowned", "fresh_dead", "freshly_dead", "killed_by_crew"],
    "decomposing": ["decomposed", "decomposition", "decaying", "decayed", "rotten", "rotting"],
    "unknown": ["not_known", "not_recorded", "undetermined", "uncertain"],
    "deck_strike": ["deckstrike", "deck_strikes", "struck_deck", "deck_landing", "landed_on_deck"],
    "climbed_aboard": [
        "climbed_on_board", "climbed_onboard", "climb_aboard", "climb_on_board", "climbed_on_deck",
    ],
}  # fmt: skip
OUR_WORD = {spelling: word for word, spellings in SPELLINGS.items() for spelling in spellings}
CIRCUMSTANCES = ("life_status", "capture_method")


def groom_captures(
    captures: pd.DataFrame,
    raw_events: pd.DataFrame,
    events: pd.DataFrame,
    report_year: int,
    settings: Counting,
    unknown_methods: Iterable[str] = (),
    as_of: date | None = None,
) -> Staged:
    """Keep the animals that count, on events that are in the groomed observer table."""
    captures = captures.assign(count=captures["count"].fillna(1).astype("int64"))
    ledger = Ledger("observer_captures", "groom", captures, captures="count")
    raw_events = raw_events.assign(
        start_datetime=raw_events["start_datetime"].fillna(raw_events["end_datetime"])
    )
    late = _too_late(captures, raw_events, events, year_end(report_year, as_of))
    captures = ledger.set_aside(captures, late, "after_report_year")
    for column in CIRCUMSTANCES:
        ours = captures[column].map(OUR_WORD).astype("str")
        ledger.change(captures, ours.notna(), f"{column}_spelling", **{column: ours})
    captures, corrected = _drop_repeated_animals(captures, ledger)

    captures["species"] = captures["species_observed"]
    identified = captures["species_identified"]
    changed = identified.notna() & (identified != captures["species"])
    ledger.change(captures, changed, "species_identified", species=identified)
    refuse_empty(captures, "species", "neither species column is filled. Give the animal a code.")
    for word in _words([*settings.excluded_life_status, *settings.excluded_capture_methods]):
        captures = ledger.set_aside(captures, _says(captures, word, settings), word)

    orphans = ~_on(captures, raw_events)
    lost = [
        _tally(corrected.merge(events, on=STATION, suffixes=("", "_event")), "specimen_corrected"),
        _tally(_on_nearest_station(captures, orphans, raw_events, events), "no_observer_event"),
    ]
    captures = ledger.set_aside(captures, orphans, "no_observer_event")
    gone = ~_on(captures, events)
    stranded = captures[gone].merge(
        raw_events.drop_duplicates(STATION), "left", STATION, suffixes=("", "_event")
    )
    method = stranded["fishing_method"]
    # An event by a method that is in use can only have been set aside as a repeat.
    repeated = method.isin(events["fishing_method"].unique())
    unknown = method.isna() | method.isin(list(unknown_methods))
    lost += [
        _tally(stranded[repeated], "repeated_event"),
        _tally(stranded[unknown], "unknown_method", code=method[unknown]),
    ]
    ledger.enter_set_aside(stranded, repeated, "repeated_event")
    ledger.enter_set_aside(stranded, ~repeated, "other_method")
    captures = captures[~gone].reset_index(drop=True)
    _flag_unknown_codes(captures, ledger, settings)
    ledger.flag(captures, captures["possible_repeat"], "possible_repeat")
    keys = [name for name in captures if name not in SOURCE]
    return Staged.close(in_order(captures, keys), ledger, *lost)


def _words(given: list[str]) -> list[str]:
    spelt = (word.strip().lower().replace(" ", "_").replace("-", "_") for word in given)
    return [OUR_WORD.get(word, word) for word in spelt]


def _says(captures: pd.DataFrame, word: str, settings: Counting) -> pd.Series:
    """One of our own words means the same in either column; a user's code is for its own."""
    excluded = (settings.excluded_life_status, settings.excluded_capture_methods)
    anywhere = word in ("decomposing", "deck_strike", "climbed_aboard")
    columns = [
        column
        for column, words in zip(CIRCUMSTANCES, excluded, strict=True)
        if anywhere or word in _words(words)
    ]
    return (captures[columns] == word).any(axis=1)


def _flag_unknown_codes(captures: pd.DataFrame, ledger: Ledger, settings: Counting) -> None:
    species = captures["species"] if settings.known_species is None else settings.known_species
    for column, known in (
        ("species", {code.upper() for code in species}),
        ("life_status", KNOWN_LIFE_STATUS),
        ("capture_method", _words(settings.known_capture_methods)),
    ):
        captures[f"known_{column}"] = captures[column].isna() | captures[column].isin(known)
        ledger.flag(captures, ~captures[f"known_{column}"], f"unknown_{column}", column)


def _on(captures: pd.DataFrame, events: pd.DataFrame) -> pd.Series:
    found = captures[STATION].reset_index().merge(events[STATION], on=STATION)["index"]
    return pd.Series(captures.index.isin(found), captures.index)


def _too_late(
    captures: pd.DataFrame, raw_events: pd.DataFrame, events: pd.DataFrame, end: pd.Timestamp
) -> pd.Series:
    """On a late event, or on no event of a trip that is wholly late."""
    is_late = raw_events["start_datetime"] >= end
    if not is_late.any():
        return pd.Series(False, captures.index)
    late_trips = is_late.groupby(raw_events["trip_number"]).all()
    late = _on(captures, raw_events[is_late]) & ~_on(captures, events)
    return late | captures["trip_number"].isin(late_trips.index[late_trips])


def _tally(rows: pd.DataFrame, reason: str, **values: pd.Series) -> pd.DataFrame:
    """rows are animals, with the columns of their events."""
    if rows.empty:
        return omitted.join()
    years = fishing_year(rows["start_datetime"].dropna()).reindex(rows.index)
    usual = {"amount": rows["count"], "code": rows["source_file"], "fishing_year": years}
    return omitted.tally(rows, "observer_captures", reason, **usual | values)


def _on_nearest_station(
    captures: pd.DataFrame, orphans: pd.Series, raw_events: pd.DataFrame, events: pd.DataFrame
) -> pd.DataFrame:
    """The orphans, each with the event of its trip that is numbered nearest to its own, if any."""

    if not orphans.any():
        return captures[orphans]

    def numbered(rows: pd.DataFrame) -> pd.DataFrame:
        number = pd.to_numeric(rows["station_number"], errors="coerce").astype(float).fillna(0)
        return rows.assign(number=number).sort_values(["number", *STATION])

    trips = raw_events[raw_events["trip_number"].isin(captures.loc[orphans, "trip_number"])]
    trips = trips.merge(events[[*STATION, "method_class"]], on=STATION, how="left")
    return pd.merge_asof(
        numbered(captures[orphans]),
        numbered(trips),
        on="number",
        by="trip_number",
        direction="nearest",
        suffixes=("", "_event"),
    )


def _drop_repeated_animals(
    captures: pd.DataFrame, ledger: Ledger
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The animals, and the rows that another file's identification of the specimen replaced."""
    received = captures
    captures = drop_repeats_across_files(captures, ledger, captures["specimen_number"].isna())
    unnumbered = captures["specimen_number"].isna()
    _refuse_rival_lists(received[received["specimen_number"].isna()], captures[unnumbered])
    # Specimens may be numbered within each species. Rows without a number are all distinct.
    captures["twin"] = captures.index.where(unnumbered, -1)
    animal = [*STATION, "specimen_number", "species_observed", "twin"]
    identified = captures["species_identified"].notna()
    later = identified.groupby([captures[name] for name in animal], dropna=False).transform("any")
    captures = ledger.set_aside(captures, later & ~identified, "superseded_by_identification")
    never = pd.Series(False, index=captures.index)
    captures = drop_repeats(captures, animal, ledger, never).drop(columns="twin")

    replaced = _replaced_specimens(captures, received)
    corrected = captures[replaced].assign(species=_best_species(captures[replaced]))
    captures = ledger.set_aside(captures, replaced, "specimen_corrected", "species_observed")
    number = _beyond_any_one_file(captures, received, STATION)
    unsure = captures["specimen_number"].isna().groupby(number).transform("any")
    return captures.assign(possible_repeat=(number >= 0) & unsure), corrected


def _best_species(captures: pd.DataFrame) -> pd.Series:
    return captures["species_identified"].fillna(captures["species_observed"])


def _beyond_any_one_file(kept: pd.DataFrame, received: pd.DataFrame, keys: list[str]) -> pd.Series:
    """Numbers the sets of kept rows that share keys and outnumber every file's; -1 for the rest.

    Nobody takes a bird for a seal, so birds and mammals are apart, and may have a file each.
    """
    if received["source_file"].nunique() < 2:
        return pd.Series(-1, index=kept.index)
    both = pd.concat([kept, received], ignore_index=True)
    is_bird = _best_species(both).str.startswith("X")
    number = both.groupby([is_bird, *keys], dropna=False).ngroup()
    own, theirs = number[: len(kept)].set_axis(kept.index), number[len(kept) :]
    longest = theirs.groupby([theirs, both["source_file"]]).size().groupby(level=0).max()
    return own.where(own.map(own.value_counts()) > own.map(longest), -1)


def _replaced_specimens(captures: pd.DataFrame, received: pd.DataFrame) -> pd.Series:
    """Where files give one specimen different species, its identification prevails."""
    numbered = captures[captures["specimen_number"].notna()]
    specimen = _beyond_any_one_file(numbered, received, [*STATION, "specimen_number"])
    rivals, specimen = numbered[specimen >= 0], specimen[specimen >= 0]
    identifications = rivals["species_identified"].groupby(specimen).transform("nunique")
    unsettled = (identifications != 1) | (specimen.map(specimen.value_counts()) > 2)
    if unsettled.any():
        rows = rivals[specimen == specimen[unsettled].min()].sort_values(SOURCE)
        (_, first), (_, last) = rows.iloc[[0, -1]].iterrows()
        raise InputError(
            f"{first.source_file}, row {first.source_row} and {last.source_file}, row "
            f"{last.source_row}, column species_observed: specimen {first.specimen_number} of trip "
            f"{first.trip_number}, station {first.station_number} is "
            f"{' and '.join(_best_species(rows.iloc[[0, -1]]))}. If it is one animal, remove the "
            "wrong row; if two, give each its own specimen_number."
        )
    ranked = rivals.sort_values(["species_identified", "species_observed"], na_position="last")
    return specimen[ranked.index].duplicated().reindex(captures.index, fill_value=False)


def _refuse_rival_lists(received: pd.DataFrame, kept: pd.DataFrame) -> None:
    """Two files that describe an event's unnumbered animals differently would count them twice."""
    keys = [*STATION, "species_observed"]
    received, kept = (rows.fillna({"species_observed": ""}) for rows in (received, kept))
    longest = received.groupby([*keys, "source_file"]).size().groupby(keys).max()
    rivals = longest.index[kept.groupby(keys).size().reindex(longest.index) > longest]
    if len(rivals):
        rows = received[pd.MultiIndex.from_frame(received[keys]).isin(rivals[:1])].sort_values(
            SOURCE
        )
        first, last = rows.iloc[0], rows.iloc[-1]
        raise InputError(
            f"{first.source_file}, row {first.source_row} and {last.source_file}, row "
            f"{last.source_row}, column specimen_number: both files list {first.species_observed} "
            f"on trip {first.trip_number}, station {first.station_number}, with different "
            "details. Number the animals, or remove the older rows."
        )
