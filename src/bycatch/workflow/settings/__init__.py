"""The part of a project's settings that each job uses, as plain data for its rule's params.

A job reads no other setting, so a change to the config reruns only the jobs that it bears on.
Each `for_` function takes the plan and its rule's wildcards.
"""

from typing import Any

from pydantic import BaseModel

Plain = dict[str, Any]


def plain(settings: BaseModel, *names: str) -> Plain:
    return settings.model_dump(mode="json", include=set(names) or None)
