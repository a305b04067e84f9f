"""What every group of settings has in common."""

import json
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    StringConstraints,
    model_validator,
)

from bycatch.core.errors import suggest
from bycatch.core.files import canonical_json
from bycatch.core.years import parse_year

Year = Annotated[int, BeforeValidator(parse_year)]
# Names become file names, so they hold nothing that a path or a shell could misread.
Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z][A-Za-z0-9_-]{0,63}$")]

Entry = TypeVar("Entry")


def _without_repeats(entries: list[Entry]) -> list[Entry]:
    return [entry for index, entry in enumerate(entries) if entry not in entries[:index]]


# For a list whose entries each become a column, a table or a parameter: a repeat counts once.
Distinct = Annotated[list[Entry], AfterValidator(_without_repeats)]


class Settings(BaseModel):
    """The base of all settings classes. They are immutable, and refuse unknown keys."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, raw: Any) -> Any:
        if isinstance(raw, dict):
            unknown = [str(key) for key in raw if key not in cls.model_fields]
            if unknown:
                raise ValueError(
                    " ".join(
                        f"'{key}' is not a setting. {suggest(key, cls.model_fields)}"
                        for key in unknown
                    )
                )
        return raw


AnySettings = TypeVar("AnySettings", bound=Settings)


def only(settings: AnySettings, *names: str) -> AnySettings:
    """Copy `settings`, keeping the fields in `names` and leaving the rest at their defaults.

    A job that is given the copy is not rerun when one of the other fields changes.
    """
    return type(settings)(**{name: getattr(settings, name) for name in names})


def fields_shared(source: object, kind: type[Settings], leaving_out: str = "") -> dict[str, Any]:
    """Return, by name, the attributes of `source` that are also fields of the class `kind`."""
    names = (name for name in kind.model_fields if name != leaving_out and hasattr(source, name))
    return {name: getattr(source, name) for name in names}


def as_json(settings: Settings) -> str:
    """Write the fields that were set as JSON. Keys are sorted, so reordering reruns nothing."""
    return canonical_json(settings.model_dump(mode="json", include=settings.model_fields_set))


def with_keys_sorted(settings: AnySettings) -> AnySettings:
    """Return `settings` as a workflow job receives them, after a round trip through JSON."""
    return type(settings).model_validate(json.loads(as_json(settings)))
