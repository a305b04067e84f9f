"""What each event takes on trust, kept beside it so that a stratum can say how much that is."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bycatch.store.schema import Column

SEPARATOR = "; "
ASSUMED = Column(
    "assumed",
    "text",
    "What was filled in or is in doubt, such as `target_species; vessel`. Null for nothing.",
)


def nothing_assumed(rows: int) -> pd.Categorical:
    return pd.Categorical.from_codes(np.full(rows, -1, np.int8), pd.Index([], dtype="str"))


def assume(frame: pd.DataFrame, which: ArrayLike, topic: str, code_in: str | None = None) -> None:
    """Add topic to `assumed`, by mask or row numbers; with code_in, as topic=its value."""
    rows = np.asarray(which)
    rows = np.flatnonzero(rows) if rows.dtype == bool else rows
    if not len(rows):
        return
    if code_in is not None:
        topic += "=" + frame[code_in].take(rows).astype("str").fillna("none given")
    before = frame["assumed"].astype("category")
    texts = (before.take(rows).astype("str") + SEPARATOR).fillna("") + topic
    labels = before.cat.categories.astype("str").append(pd.Index(texts)).unique()
    codes = before.cat.codes.to_numpy(np.int32, copy=True)
    codes[rows] = labels.get_indexer(texts)
    frame["assumed"] = pd.Categorical.from_codes(codes, labels)


def assumptions(assumed: pd.Series) -> pd.DataFrame:
    """A row for each topic of each event, under the event's index, with its code if it has one."""
    texts = assumed.dropna().astype("str").rename("text").rename_axis("event").reset_index()
    parts = [
        (text, *part.partition("=")[::2])
        for text in texts["text"].unique()
        for part in dict.fromkeys(text.split(SEPARATOR))
    ]
    topics = pd.DataFrame(parts, columns=["text", "topic", "code"], dtype="str")
    return texts.merge(topics, on="text").set_index("event")[["topic", "code"]]
