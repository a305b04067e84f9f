"""A species for each captured animal."""

import numpy as np
import pandas as pd

from bycatch.demo.draws import pick, stream

NORTH, EAST, SOUTH = (0, 1, 2, 8, 9, 10), (3, 4), (5, 6, 7)  # management areas
SpeciesMix = dict[tuple[int, ...], dict[str, float]]
ALBATROSSES: SpeciesMix = {
    NORTH: {"XBM": 3, "XCM": 2, "XAN": 2, "XAU": 2, "XSA": 2, "XWM": 1},
    EAST: {"XSA": 9, "XBM": 4, "XWM": 4, "XCI": 1, "XRA": 0.5},
    SOUTH: {"XWM": 14, "XBM": 4, "XSA": 1, "XCM": 0.5, "XRA": 0.3},
}
OTHER_BIRDS: SpeciesMix = {
    NORTH: {"XFS": 10, "XBP": 4, "XGP": 3, "XGF": 1.5, "XFL": 1, "XBS": 0.5},
    EAST: {"XSH": 9, "XWC": 6, "XCP": 2, "XGP": 1.5, "XNP": 0.3},
    SOUTH: {"XWC": 9, "XSH": 8, "XGP": 1.5, "XCP": 1, "XDP": 0.4, "XPR": 0.4},
}
EVERYWHERE = NORTH + EAST + SOUTH


def list_animals(events: pd.DataFrame, year: int, seed: int) -> pd.DataFrame:
    """A row per true capture: its event's row number, its kind and its species code."""
    rng, fma = stream(seed, "species", year), events["fma"].to_numpy()
    kinds: dict[str, tuple[pd.Series, SpeciesMix]] = {
        "sea_lion": (events["sea_lion"], {EVERYWHERE: {"HSL": 1.0}}),
        "fur_seal": (events["fur_seal"], {EVERYWHERE: {"FUR": 1.0}}),
        "albatross": (events["albatross"], ALBATROSSES),
        "other_bird": (events["seabird"] - events["albatross"], OTHER_BIRDS),
    }
    parts = []
    for kind, (counts, regions) in kinds.items():
        caught_on = np.repeat(np.arange(len(events)), counts)
        for fmas, weights in regions.items():
            event = caught_on[np.isin(fma[caught_on], fmas)]
            species = pd.array(pick(rng, weights, len(event)), dtype="str")
            parts.append(pd.DataFrame({"event": event, "kind": kind, "species": species}))
    return pd.concat(parts, ignore_index=True)
