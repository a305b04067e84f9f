"""What every group of settings has in common."""

from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    StringConstraints,
    model_validator,
)

from bycatch.errors import suggest
from bycatch.years import parse_year

Year = Annotated[int, BeforeValidator(parse_year)]
# Names become file names, so they hold nothing that a path or a shell could misread.
Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z][A-Za-z0-9_-]{0,63}$")]

Entry = TypeVar("Entry")


def _without_repeats(entries: list[Entry]) -> list[Entry]:
    return [entry for place, entry in enumerate(entries) if entry not in entries[:place]]


# For a list whose entries each become a column, a table or a parameter: a repeat counts once.
Distinct = Annotated[list[Entry], AfterValidator(_without_repeats)]


class Settings(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            unknown = [str(key) for key in given if key not in cls.model_fields]
            if unknown:
                raise ValueError(
                    " ".join(
                        f"'{key}' is not a setting. {suggest(key, cls.model_fields)}"
                        for key in unknown
                    )
                )
        return given
