"""Every section's headlines, joined with what any section found about them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import get_args

from bycatch.report.blocks import Block, Finding, FindingKind

OF_LIMITS = ("limit", "outlook")
OF_TOTALS = ("deaths", *OF_LIMITS)
# The chances of passing a limit from which it is shown as a risk, and as likely.
POSSIBLE, LIKELY = 0.1, 0.5


@dataclass(eq=False)
class Entry:
    """A card; or a species, stratum or sum that has none."""

    analysis: str
    stratum: str
    title: str
    anchor: str
    synthetic: bool
    is_card: bool = False
    value: str = ""
    unit: str = ""
    interval: str = ""
    change: str = ""
    coverage: str = ""
    flags: Sequence[str] = ()
    warnings: Sequence[str] = ()
    series: Sequence[Sequence[float]] = ()  # year, estimate, lower and upper
    findings: list[Finding] = field(default_factory=list)
    total: "Entry | None" = None  # the card that it is a part of

    def found(self, *kinds: str) -> list[Finding]:
        return [finding for finding in self.findings if finding.kind in kinds]

    @property
    def is_essential(self) -> bool:
        return self.is_card or bool(self.found(*OF_LIMITS))

    @property
    def chance(self) -> float:
        """The highest of passing any of its limits; -1 if it has none."""
        return max(map(ranked_chance, self.found(*OF_LIMITS)), default=-1)

    @property
    def cautions(self) -> list[str]:
        """On its estimate, its deaths and its limits."""
        further = (flag for finding in self.found(*OF_TOTALS) for flag in finding.cautions)
        return list(dict.fromkeys([*self.flags, *further]))

    def further_cautions(self, finding: Finding) -> list[str]:
        """Those of a finding that the entry does not already show."""
        return [caution for caution in finding.cautions if caution not in self.flags]


def ranked_chance(finding: Finding) -> float:
    """A chance that is not known is never taken for a small one."""
    return POSSIBLE if finding.chance is None else finding.chance


def risk_class(finding: Finding) -> str:
    if finding.kind not in OF_LIMITS:
        return ""
    chance = ranked_chance(finding)
    return "likely" if chance >= LIKELY else "possible" if chance >= POSSIBLE else "unlikely"


def entries_of(sections: Sequence[Block]) -> list[Entry]:
    """In the order of the report. Within an entry, the likeliest limits come first."""
    entries: dict[tuple[str, str], Entry] = {}
    for section in sections:
        for own in section["headlines"]:
            entries[own["analysis"], own["stratum"]] = Entry(**own, is_card=True)
        for own in section["components"]:
            entries[own["analysis"], own["stratum"]] = Entry(
                **own, total=entries.get((own["analysis"], "all"))
            )
    for section in sections:
        for finding in (Finding(**own) for own in section["findings"]):
            key = (finding.analysis, finding.stratum)
            alone = Entry(*key, finding.subject, finding.anchor, section["synthetic"])
            if finding not in (findings := entries.setdefault(key, alone).findings):
                findings.append(finding)
    for entry in entries.values():
        entry.findings.sort(key=lambda f: (get_args(FindingKind).index(f.kind), -ranked_chance(f)))
    return list(entries.values())
