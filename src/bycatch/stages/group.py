"""The definition of a stratum."""

from typing import Any

from bycatch.group.stratum import Cut, Definitions


def stratum_definition(settings: dict[str, Any]) -> tuple[Cut, Definitions]:
    definitions = Definitions(variables=settings["variables"], layers=settings["layers"])
    return Cut(**settings["cut"]), definitions
