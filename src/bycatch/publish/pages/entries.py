"""Every section's headlines, joined with what any section found about them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, get_args

from bycatch.core.warnings import warning_kind
from bycatch.publish.section import Block, Finding, FindingKind, Flag

OF_LIMITS = ("limit", "outlook")
OF_TOTALS = ("deaths", *OF_LIMITS)
# The chances of passing a limit from which it is shown as a risk, and as likely.
POSSIBLE, LIKELY = 0.1, 0.5
UNRELIABLE = "Do not rely on these numbers"
MAY_BE_HIGHER = "The true number may be higher"
LITTLE_OBSERVED = "These numbers rest on little observation"
OTHER_DOUBTS = "Other doubts about the data or the method"
CONSEQUENCES = (UNRELIABLE, MAY_BE_HIGHER, LITTLE_OBSERVED, OTHER_DOUBTS)  # from the gravest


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
    flags: Sequence[Flag] = ()
    warnings: Sequence[str] = ()
    series: Sequence[Sequence[float]] = ()  # year, estimate, lower and upper
    findings: list[Finding] = field(default_factory=list)
    total: "Entry | None" = None  # the card that it is a part of

    @classmethod
    def of(cls, stored: Block, **more: Any) -> "Entry":
        """From a section's headline or component."""
        fields = {name: value for name, value in stored.items() if name != "cautions"}
        fields["flags"] = [Flag(**own) for own in stored["cautions"]]
        return cls(**fields, **more)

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
    def cautions(self) -> list[Flag]:
        """On its estimate, its deaths and its limits."""
        further = (flag for finding in self.found(*OF_TOTALS) for flag in finding.flags)
        return list(dict.fromkeys([*self.flags, *further]))

    def further_cautions(self, finding: Finding) -> list[Flag]:
        """Those of a finding that the entry does not already show."""
        return [flag for flag in finding.flags if flag not in self.flags]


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
            entries[own["analysis"], own["stratum"]] = Entry.of(own, is_card=True)
        for own in section["components"]:
            entries[own["analysis"], own["stratum"]] = Entry.of(
                own, total=entries.get((own["analysis"], "all"))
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


def consequence_of(flag: Flag) -> str:
    """What a warning means to someone who must act on the number."""
    kind = warning_kind(flag.kind)
    if kind.gravity == "unreliable":
        return UNRELIABLE
    if kind.direction == "higher":
        return MAY_BE_HIGHER
    return LITTLE_OBSERVED if kind.gravity == "thin" else OTHER_DOUBTS


def explained(flag: Flag) -> str:
    meaning = warning_kind(flag.kind).in_brief
    return f"{flag} ({meaning})" if meaning else str(flag)


def gravity(flags: Iterable[Flag]) -> int:
    """0 for none, and more for a graver consequence."""
    ranks = (len(CONSEQUENCES) - CONSEQUENCES.index(consequence_of(flag)) for flag in flags)
    return max(ranks, default=0)


def is_grave(flags: Iterable[Flag]) -> bool:
    return any(consequence_of(flag) == UNRELIABLE for flag in flags)
