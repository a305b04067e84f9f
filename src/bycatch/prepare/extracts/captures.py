"""Grooming observers' captures: deciding which animals count, and counting each only once."""

from collections.abc import Iterable
from datetime import date

import pandas as pd

from bycatch.config.extracts import Counting
from bycatch.config.raw_tables import OBSERVER_CAPTURES
from bycatch.core.arrays import sorted_by
from bycatch.core.errors import InputError
from bycatch.core.ledger import Ledger, refuse_empty
from bycatch.core.schema import SOURCE, Column
from bycatch.prepare.extracts import omitted
from bycatch.prepare.extracts.grooming import (
    STATION,
    StageResult,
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
# Synonyms of each standard word. Numeric and letter codes are left out: databases differ in them.
SYNONYMS = {
    "alive": ["live", "living", "released_alive", "alive_released", "injured", "uninjured"],
    "dead": ["killed", "died", "drowned", "fresh_dead", "freshly_dead", "killed_by_crew"],
    "decomposing": ["decomposed", "decomposition", "decaying", "decayed", "rotten", "rotting"],
    "unknown": ["not_known", "not_recorded", "undetermined", "uncertain"],
    "deck_strike": ["deckstrike", "deck_strikes", "struck_deck", "deck_landing", "landed_on_deck"],
    "climbed_aboard": [
        "climbed_on_board", "climbed_onboard", "climb_aboard", "climb_on_board", "climbed_on_deck",
    ],
}  # fmt: skip
STANDARD_WORD = {spelling: word for word, spellings in SYNONYMS.items() for spelling in spellings}
CIRCUMSTANCES = ("life_status", "capture_method")


def groom_captures(
    captures: pd.DataFrame,
    raw_events: pd.DataFrame,
    events: pd.DataFrame,
    report_year: int,
    settings: Counting,
    unknown_methods: Iterable[str] = (),
    as_of: date | None = None,
) -> StageResult:
    """Keep the animals that count, on events that are in the groomed observer table."""
    captures = captures.assign(count=captures["count"].fillna(1).astype("int64"))
    ledger = Ledger("observer_captures", "groom", captures, captures="count")
    raw_events = raw_events.assign(
        start_datetime=raw_events["start_datetime"].fillna(raw_events["end_datetime"])
    )
    late = _too_late(captures, raw_events, events, year_end(report_year, as_of))
    captures = ledger.set_aside(captures, late, "after_report_year")
    for column in CIRCUMSTANCES:
        standard = captures[column].map(STANDARD_WORD).astype("str")
        ledger.change(captures, standard.notna(), f"{column}_spelling", **{column: standard})
    captures, corrected = _drop_repeated_animals(captures, ledger)

    captures["species"] = captures["species_observed"]
    identified = captures["species_identified"]
    changed = identified.notna() & (identified != captures["species"])
    ledger.change(captures, changed, "species_identified", species=identified)
    refuse_empty(captures, "species", "neither species column is filled. Give the animal a code.")
    for word in _standard_words(
        [*settings.excluded_life_status, *settings.excluded_capture_methods]
    ):
        captures = ledger.set_aside(captures, _excluded_by(captures, word, settings), word)

    orphans = ~_on_events(captures, raw_events)
    omissions = [
        _tally(corrected.merge(events, on=STATION, suffixes=("", "_event")), "specimen_corrected"),
        _tally(_on_nearest_station(captures, orphans, raw_events, events), "no_observer_event"),
    ]
    captures = ledger.set_aside(captures, orphans, "no_observer_event")
    event_set_aside = ~_on_events(captures, events)
    without_event = captures[event_set_aside].merge(
        raw_events.drop_duplicates(STATION), "left", STATION, suffixes=("", "_event")
    )
    method = without_event["fishing_method"]
    # An event by a method that is in use can only have been set aside as a repeat.
    repeated = method.isin(events["fishing_method"].unique())
    unknown = method.isna() | method.isin(list(unknown_methods))
    omissions += [
        _tally(without_event[repeated], "repeated_event"),
        _tally(without_event[unknown], "unknown_method", code=method[unknown]),
    ]
    ledger.enter_set_aside(without_event, repeated, "repeated_event")
    ledger.enter_set_aside(without_event, ~repeated, "other_method")
    captures = captures[~event_set_aside].reset_index(drop=True)
    _flag_unknown_codes(captures, ledger, settings)
    ledger.flag(captures, captures["possible_repeat"], "possible_repeat")
    keys = [name for name in captures if name not in SOURCE]
    return StageResult.close(sorted_by(captures, keys), ledger, *omissions)


def _standard_words(words: list[str]) -> list[str]:
    """The words in lower case with underscores, and with synonyms replaced by standard words."""
    normalised = (word.strip().lower().replace(" ", "_").replace("-", "_") for word in words)
    return [STANDARD_WORD.get(word, word) for word in normalised]


def _excluded_by(captures: pd.DataFrame, word: str, settings: Counting) -> pd.Series:
    """A mask of the captures that `word` excludes, by their life status or capture method.

    Decomposing, deck strike and climbed aboard count in either column. Any other word counts only
    in the column for which the settings list it.
    """
    excluded = (settings.excluded_life_status, settings.excluded_capture_methods)
    anywhere = word in ("decomposing", "deck_strike", "climbed_aboard")
    columns = [
        column
        for column, words in zip(CIRCUMSTANCES, excluded, strict=True)
        if anywhere or word in _standard_words(words)
    ]
    return (captures[columns] == word).any(axis=1)


def _flag_unknown_codes(captures: pd.DataFrame, ledger: Ledger, settings: Counting) -> None:
    """Add columns known_*, and audit each species, status or method that the config lacks."""
    species = captures["species"] if settings.known_species is None else settings.known_species
    for column, known in (
        ("species", {code.upper() for code in species}),
        ("life_status", KNOWN_LIFE_STATUS),
        ("capture_method", _standard_words(settings.known_capture_methods)),
    ):
        captures[f"known_{column}"] = captures[column].isna() | captures[column].isin(known)
        ledger.flag(captures, ~captures[f"known_{column}"], f"unknown_{column}", column)


def _on_events(captures: pd.DataFrame, events: pd.DataFrame) -> pd.Series:
    """A mask of the captures whose trip and station are among `events`."""
    matched = captures[STATION].reset_index().merge(events[STATION], on=STATION)["index"]
    return pd.Series(captures.index.isin(matched), captures.index)


def _too_late(
    captures: pd.DataFrame, raw_events: pd.DataFrame, events: pd.DataFrame, end: pd.Timestamp
) -> pd.Series:
    """A mask of the captures on events from `end` onwards, or on trips wholly that late."""
    is_late = raw_events["start_datetime"] >= end
    if not is_late.any():
        return pd.Series(False, captures.index)
    late_trips = is_late.groupby(raw_events["trip_number"]).all()
    late = _on_events(captures, raw_events[is_late]) & ~_on_events(captures, events)
    return late | captures["trip_number"].isin(late_trips.index[late_trips])


def _tally(rows: pd.DataFrame, reason: str, **values: pd.Series) -> pd.DataFrame:
    """Tally omitted animals. `rows` must also have the columns of their events."""
    if rows.empty:
        return omitted.join()
    years = fishing_year(rows["start_datetime"].dropna()).reindex(rows.index)
    defaults = {"amount": rows["count"], "code": rows["source_file"], "fishing_year": years}
    return omitted.tally(rows, "observer_captures", reason, **defaults | values)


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
    """Keep each animal once.

    Returns the animals, and the rows that another file's identification of the specimen replaced.
    """
    received = captures
    captures = drop_repeats_across_files(captures, ledger, captures["specimen_number"].isna())
    unnumbered = captures["specimen_number"].isna()
    _refuse_conflicting_lists(received[received["specimen_number"].isna()], captures[unnumbered])
    # Specimens may be numbered within each species. Rows without a number are all distinct.
    captures["twin"] = captures.index.where(unnumbered, -1)
    animal = [*STATION, "specimen_number", "species_observed", "twin"]
    identified = captures["species_identified"].notna()
    ever_identified = identified.groupby(
        [captures[name] for name in animal], dropna=False
    ).transform("any")
    captures = ledger.set_aside(
        captures, ever_identified & ~identified, "superseded_by_identification"
    )
    never = pd.Series(False, index=captures.index)
    captures = drop_repeats(captures, animal, ledger, never).drop(columns="twin")

    replaced = _replaced_specimens(captures, received)
    corrected = captures[replaced].assign(species=_best_species(captures[replaced]))
    captures = ledger.set_aside(captures, replaced, "specimen_corrected", "species_observed")
    number = _groups_spanning_files(captures, received, STATION)
    unsure = captures["specimen_number"].isna().groupby(number).transform("any")
    return captures.assign(possible_repeat=(number >= 0) & unsure), corrected


def _best_species(captures: pd.DataFrame) -> pd.Series:
    return captures["species_identified"].fillna(captures["species_observed"])


def _groups_spanning_files(
    kept: pd.DataFrame, received: pd.DataFrame, keys: list[str]
) -> pd.Series:
    """Number the groups of `kept` rows, by `keys`, that are larger than in any one file.

    Other rows get -1. Birds and mammals are grouped apart: nobody takes a bird for a seal, and they
    may have a file each.
    """
    if received["source_file"].nunique() < 2:
        return pd.Series(-1, index=kept.index)
    both = pd.concat([kept, received], ignore_index=True)
    is_bird = _best_species(both).str.startswith("X")
    number = both.groupby([is_bird, *keys], dropna=False).ngroup()
    kept_group, received_group = number[: len(kept)].set_axis(kept.index), number[len(kept) :]
    most_in_one_file = (
        received_group.groupby([received_group, both["source_file"]]).size().groupby(level=0).max()
    )
    return kept_group.where(
        kept_group.map(kept_group.value_counts()) > kept_group.map(most_in_one_file), -1
    )


def _replaced_specimens(captures: pd.DataFrame, received: pd.DataFrame) -> pd.Series:
    """A mask of the rows to drop where two files give one specimen different species.

    The row with a `species_identified` is kept. A conflict that this does not settle is refused.
    """
    numbered = captures[captures["specimen_number"].notna()]
    specimen = _groups_spanning_files(numbered, received, [*STATION, "specimen_number"])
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


def _refuse_conflicting_lists(received: pd.DataFrame, kept: pd.DataFrame) -> None:
    """Refuse two files that describe an event's unnumbered animals differently.

    The animals would otherwise be counted twice.
    """
    keys = [*STATION, "species_observed"]
    received, kept = (rows.fillna({"species_observed": ""}) for rows in (received, kept))
    most_in_one_file = received.groupby([*keys, "source_file"]).size().groupby(keys).max()
    rivals = most_in_one_file.index[
        kept.groupby(keys).size().reindex(most_in_one_file.index) > most_in_one_file
    ]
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
