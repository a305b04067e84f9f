"""What counts as one vessel, and how many a published figure must rest on."""

from typing import Any

import numpy as np
import pandas as pd

from bycatch.core.arrays import Ints
from bycatch.core.schema import Column

VESSEL_COUNT_COLUMNS = (
    Column("vessels", "integer", "Vessels known to have fished."),
    Column("observed_vessels", "integer", "Vessels known to have been observed."),
)
FEWEST_VESSELS = 3
ASSUMED_VESSEL = "assumed vessel"  # starts the name of a vessel made up for unobserved effort


def vessel_identity(names: pd.Series) -> pd.Series:
    """Give each vessel one name, ignoring case, accents, spaces, punctuation and leading zeros.

    The result is null where the vessel is not known. Merging two vessels by mistake is the safe
    error, as it only causes more figures to be withheld.
    """
    index, identities = _identities(names)
    return identities.reindex(index).set_axis(names.index).astype("str")


def vessel_numbers(names: pd.Series) -> pd.Series:
    """Number the vessels by their identity. In a long table, numbers are quicker to count."""
    index, identities = _identities(names)
    numbers = np.append(pd.factorize(identities)[0], -1)[index]
    return pd.Series(numbers, names.index).where(numbers >= 0)


def _identities(names: pd.Series) -> tuple[Ints, pd.Series]:
    """Return each name's index among the distinct names (-1 if null), and their identities."""
    index, distinct = pd.factorize(names)
    text = pd.Series(np.asarray(distinct), dtype=object).astype("str").astype(object)
    normalised = (
        text.str.normalize("NFKD")
        .str.casefold()
        .str.replace(r"(?<=\d)\.0$|(?<!\d)0+(?=\d)|[\W_]", "", regex=True)
    )
    return index, normalised.mask(text.str.startswith(ASSUMED_VESSEL).astype(bool))


def knows_vessels(units: pd.DataFrame) -> bool:
    """Whether the whole fleet's vessels are named, and not only those that were observed."""
    vessel = units["vessel"].astype("str")
    return bool(vessel.notna().any() and not vessel.str.startswith(ASSUMED_VESSEL).any())


def count_vessels(units: pd.DataFrame) -> int | None:
    """Count the distinct vessels, or return None if there are units but none names a vessel."""
    count = vessel_identity(units["vessel"].drop_duplicates()).nunique()
    return count if count or units.empty else None


def enough_vessels(counts: Any) -> Any:
    """Whether a figure from each count of vessels may be published. A null count passes."""
    return pd.isna(counts) | (pd.to_numeric(counts) >= FEWEST_VESSELS)


def too_few_vessels(names: pd.Series) -> bool:
    """Whether a figure from these vessels' records must be withheld."""
    return bool(0 < vessel_identity(names.drop_duplicates()).nunique() < FEWEST_VESSELS)
