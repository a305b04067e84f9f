"""Which of the user's figures apply to each stratum, and how to say so."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from scipy.special import betaincinv

from bycatch.config.decisions import Deaths, Probability
from bycatch.decide.evidence import Analysis
from bycatch.summarise.inheritance import some_of

MOST_LISTED = 3  # sets of figures, beside one total
PLAIN = "Every animal caught is taken to die, and every capture to be seen."


@dataclass(frozen=True)
class Assumptions:
    survival: Probability | None = None
    observable: Probability | None = None
    given_for: str = field(default="", compare=False)  # the narrowest entry's stratum

    @property
    def plain(self) -> bool:
        """Whether deaths are simply the captures."""
        return self.survival is None and self.observable is None

    def in_full(self) -> str:
        if self.plain:
            return PLAIN
        survival, observable = (
            "Every animal caught is taken to die.",
            "Every capture is taken to be seen.",
        )
        if self.survival:
            survival = f"Survival after release is taken as {_with_source(self.survival)}."
        if self.observable:
            observable = f"The share of captures seen is taken as {_with_source(self.observable)}."
        return f"{survival} {observable}"

    def in_short(self) -> str:
        """To follow a number."""
        survival, observable = "every animal caught dies", "all captures are seen"
        if self.survival:
            survival = f"{_percent(self.survival.expected)} of those released survive"
        if self.observable:
            observable = f"{_percent(self.observable.expected)} of captures are seen"
        return f"if {survival} and {observable}"


def assumptions_by_stratum(analysis: Analysis, entries: Sequence[Deaths]) -> dict[str, Assumptions]:
    """Each figure comes from the narrowest entry that holds the stratum and gives that figure."""
    named = [(analysis.named(entry.stratum, "deaths"), entry) for entry in entries]
    of_all = {name.casefold(): place for place, name in enumerate(analysis.names_of_all)}

    def breadth(pair: tuple[str, Deaths]) -> tuple[int, bool, int]:
        name, given = pair[0], pair[1].stratum
        return len(analysis.sums.get(name, [])), given == "all", of_all.get(given.casefold(), 0)

    named.sort(key=breadth)
    found = {}
    for stratum in analysis.strata:
        own = [entry for name, entry in named if stratum in analysis.sums.get(name, [name])]
        found[stratum] = Assumptions(
            next((entry.survival for entry in own if entry.survival), None),
            next((entry.observable for entry in own if entry.observable), None),
            next((entry.stratum for entry in own if entry.stratum != "all"), "the rest"),
        )
    return found


def described(parts: Sequence[tuple[str, Assumptions]]) -> tuple[str, str]:
    """In full and in short, for a total of these named parts."""
    alike: dict[Assumptions, list[str]] = {}
    for name, assumed in parts:
        alike.setdefault(assumed, []).append(name)
    if len(alike) == 1:
        return parts[0][1].in_full(), parts[0][1].in_short()
    in_full = "Each species or stratum has its own figures, which are listed with its deaths."
    if len(alike) <= MOST_LISTED:
        in_full = " ".join(
            f"For {some_of(list(dict.fromkeys(names)))}: {own.in_full()}"
            for own, names in alike.items()
        )
    return in_full, "with each part's own figures for survival and unseen captures"


def _with_source(figure: Probability) -> str:
    spread = ""
    if figure.shapes:
        lower, upper = map(_percent, betaincinv(*figure.shapes, [0.025, 0.975]))
        spread = f"95% interval {lower.removesuffix('%')}–{upper}; "
    return f"{_percent(figure.expected)} ({spread}source: {figure.source})"


def _percent(share: float) -> str:
    return f"{100 * share:.{3 if 0.99 < share < 1 else 2}g}%" if share < 0.9995 else "100%"
