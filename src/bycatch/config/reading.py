"""Settings for reading raw files."""

from typing import Literal

from pydantic import Field

from bycatch.config.base import Settings


class Reading(Settings):
    date_order: Literal["day_first", "month_first"] | None = Field(
        None, description="How to read 03/04/2010, where the file itself does not settle it."
    )
    decimal_mark: Literal[".", ","] | None = Field(
        None, description="How to read 1,234 and 1.234, where the file itself does not settle it."
    )
    encoding: str | None = Field(
        None, description="The text encoding, if it is not UTF-8, UTF-16 or Windows-1252."
    )
    sheet: str | None = Field(
        None, description="The worksheet or R data frame to read, where several have the columns."
    )
    null_values: list[str] = Field(
        ["NULL", "[NULL]", "NA", "N/A", "#N/A", "NaN", "-"],
        description="Cells that mean 'missing', in any case, besides empty ones.",
    )


class TableReading(Settings):
    """All that the reader needs to know about one table."""

    reading: Reading = Reading()
    columns: dict[str, str] = {}
    codes: dict[str, dict[str, str]] = {}
