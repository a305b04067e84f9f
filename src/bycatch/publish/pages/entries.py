"""Joining the sections' headline estimates with the findings about them from any section."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, get_args

from bycatch.core.warnings import warning_kind
from bycatch.publish.section import Block, Finding, FindingKind, Flag

LIMIT_KINDS = ("limit", "outlook")
DEATH_AND_LIMIT_KINDS = ("deaths", *LIMIT_KINDS)
# At these probabilities and above, exceeding a limit is shown as possible, and as likely.
POSSIBLE, LIKELY = 0.1, 0.5
UNRELIABLE = "Do not rely on these numbers"
MAY_BE_HIGHER = "The true number may be higher"
LITTLE_OBSERVED = "These numbers rest on little observation"
OTHER_DOUBTS = "Other doubts about the data or the method"
CONSEQUENCES = (UNRELIABLE, MAY_BE_HIGHER, LITTLE_OBSERVED, OTHER_DOUBTS)  # the gravest first


@dataclass(eq=False)
class Entry:
    """An estimate for the report year, with its findings.

    It is either a card (a headline at the top of the report), or a species, stratum or sum that has
    no card.
    """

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
        """Make an entry from a headline or a component, as a section stores it."""
        fields = {name: value for name, value in stored.items() if name != "cautions"}
        fields["flags"] = [Flag(**flag) for flag in stored["cautions"]]
        return cls(**fields, **more)

    def findings_of(self, *kinds: str) -> list[Finding]:
        return [finding for finding in self.findings if finding.kind in kinds]

    @property
    def is_essential(self) -> bool:
        """Whether the brief should list it even at the cost of detail."""
        return self.is_card or bool(self.findings_of(*LIMIT_KINDS))

    @property
    def chance(self) -> float:
        """The highest probability of exceeding any of its limits; -1 if it has none."""
        return max(map(ranked_chance, self.findings_of(*LIMIT_KINDS)), default=-1)

    @property
    def cautions(self) -> list[Flag]:
        """The flags on its estimate, its deaths and its limits."""
        further = (
            flag for finding in self.findings_of(*DEATH_AND_LIMIT_KINDS) for flag in finding.flags
        )
        return list(dict.fromkeys([*self.flags, *further]))

    def further_cautions(self, finding: Finding) -> list[Flag]:
        """The flags on `finding` that the entry does not already show."""
        return [flag for flag in finding.flags if flag not in self.flags]


def ranked_chance(finding: Finding) -> float:
    """The probability to rank a finding by. An unknown one counts as possible, never as small."""
    return POSSIBLE if finding.chance is None else finding.chance


def risk_class(finding: Finding) -> str:
    """The CSS class that shows how likely a limit is to be exceeded; empty for other findings."""
    if finding.kind not in LIMIT_KINDS:
        return ""
    chance = ranked_chance(finding)
    return "likely" if chance >= LIKELY else "possible" if chance >= POSSIBLE else "unlikely"


def entries_of(sections: Sequence[Block]) -> list[Entry]:
    """The entries in the report's order. Each one's findings are sorted by kind, then by risk."""
    entries: dict[tuple[str, str], Entry] = {}
    for section in sections:
        for stored in section["headlines"]:
            entries[stored["analysis"], stored["stratum"]] = Entry.of(stored, is_card=True)
        for stored in section["components"]:
            entries[stored["analysis"], stored["stratum"]] = Entry.of(
                stored, total=entries.get((stored["analysis"], "all"))
            )
    for section in sections:
        for finding in (Finding(**fields) for fields in section["findings"]):
            key = (finding.analysis, finding.stratum)
            new_entry = Entry(*key, finding.subject, finding.anchor, section["synthetic"])
            if finding not in (findings := entries.setdefault(key, new_entry).findings):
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
    """The flag's label, with its meaning in brackets if the kind of warning has one."""
    meaning = warning_kind(flag.kind).in_brief
    return f"{flag} ({meaning})" if meaning else str(flag)


def gravity(flags: Iterable[Flag]) -> int:
    """The rank of the flags' gravest consequence: 0 with no flags, and higher when graver."""
    ranks = (len(CONSEQUENCES) - CONSEQUENCES.index(consequence_of(flag)) for flag in flags)
    return max(ranks, default=0)


def is_grave(flags: Iterable[Flag]) -> bool:
    """Whether any of the flags means that the number should not be relied on."""
    return any(consequence_of(flag) == UNRELIABLE for flag in flags)
