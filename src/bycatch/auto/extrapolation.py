"""Warnings of unobserved effort that is unlike any that was observed."""

from bycatch.arrays import Bools
from bycatch.auto.terms import MISSING, Term
from bycatch.fit.structure import Structure
from bycatch.group.units import BASE
from bycatch.store.notes import Note

MUCH_OF_EFFORT = 0.1
FAR_VARIANCE = 0.5  # of a surface's usual variance, that is left unknown far from observations


def extrapolation_notes(structure: Structure) -> list[Note]:
    if structure.hierarchy is None:
        return []
    units, notes = structure.units, []
    effort = units["effort"] * (units["scenario"] == BASE)
    whole = effort.groupby(units["year"]).sum()
    reasons = dict(
        found for term in structure.hierarchy.terms for found in _reasons(term, structure)
    )
    for reason, rows in reasons.items():
        share = (effort * rows).groupby(units["year"]).sum() / whole
        notes += [
            Note("extrapolated", f"{part:.0%} of the effort {reason}.", int(year))
            for year, part in share[share >= MUCH_OF_EFFORT].items()
        ]
    return notes


def _reasons(term: Term, structure: Structure) -> list[tuple[str, Bools]]:
    # New vessels are usual, and a surface's detail is unknown even between observed positions.
    usual = term.name in ("vessel", "position_detail")
    if usual or term.kind == "interaction" or "year" in term.points:
        return []
    what = "position" if term.kind == "position" else term.name
    known = term.index != MISSING
    found = [(f"has no {what}, and is given the average effect of {what}", ~known)]
    borrowed = "so its rate is borrowed from other fishing"
    if term.kind == "levels":
        found.append(
            (f"has a {what} that was never observed, {borrowed}", term.index >= len(term.labels))
        )
    elif term.kind == "smooth":
        seen = term.index[structure.fitted & known]
        outside = (term.index < seen.min()) | (term.index > seen.max())
        found.append((f"is outside the observed range of {what}, {borrowed}", outside & known))
    elif term.unknown is not None:
        far = term.unknown > FAR_VARIANCE
        found.append((f"is far from any observed position, {borrowed}", far[term.index] & known))
    return found
