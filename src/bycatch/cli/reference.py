"""Writes the docs' reference pages from the code that they describe. `make docs` runs it."""

import json
import pkgutil
import re
import sys
import types
from collections.abc import Iterable, Iterator
from datetime import date
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import pandas as pd
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from bycatch.config.fishery_tables import CatchTable, ObservedTable
from bycatch.config.project import Project
from bycatch.core.schema import Column, Schema
from bycatch.core.warnings import KINDS_BY_TOPIC
from bycatch.estimators.interface import parameter_meanings
from bycatch.estimators.totals import with_custom_breakdowns
from bycatch.prepare.extracts.sleds import SLED_COLUMNS
from bycatch.prepare.tables.columns import FILL_BY, KEY, ONE_ROW_PER, SPECIES_COLUMN, FisheryColumns
from bycatch.prepare.units import (
    BREAKDOWN_COLUMNS,
    LATER_IN_YEAR,
    PLACE_AND_TIME,
    TRIP,
    units_schema,
)

NOTICE = "<!-- Written by `make docs`. Edit the code that it describes, not this file. -->"
CONFIG_INTRODUCTION = """\
# Config reference

`config/config.yaml` holds only what differs from the defaults. It is laid over the papers'
definitions in [config/definitions](../config/definitions), which supply every default shown as
"defined". Mappings merge key by key, a list is replaced whole, and `null` removes a key.
An unknown key is an error. [config/README.md](../config/README.md) has examples."""
DICTIONARY_INTRODUCTION = """\
# Data dictionary

The schema of each Parquet file, by the part of the pipeline that writes it.
[Reviewing results](results.md) says where the files are.
`bycatch show FILE` prints a file's own schema, with its covariates.
[The demo](demo.md#the-truth) describes its files of true values."""
WARNINGS_INTRODUCTION = """\
# Warnings

Every kind of warning. [Reviewing results](results.md#warnings) says where they are shown.

"True number" is the side of the estimate on which the truth may lie. "Incomplete" means that the
total leaves out some effort, captures or time. A kind marked *do not rely* makes its numbers unfit
to use. A *remark* explains a number without casting doubt on it, and so is in no `warnings`
column."""
GRAVITY_MARKS = {"unreliable": " (*do not rely*)", "remark": " (*remark*)"}
DIRECTIONS = {"higher": "higher", "lower": "lower", "either": "either side", "none": ""}
DRAWS_INTRODUCTION = """\
A single number's column has the parameter's name. Any other is `parameter[label]`, with the label
as below. A factor's reference level has no column, and nor has a level that was never observed."""
# For each parameter, the label in the brackets of its columns of draws.
PARAMETER_LABELS = {
    "beta": "`depth` for a number, `area=north` for a level, and `:` between the parts of an "
    "interaction",
    "risk": "As for `beta`, or `intercept`",
    "log_year": "The year: `2011`",
    "group_sd": "The set of effects",
    "effect": "`set=level`",
    "log_vessel": "`year:vessel`, such as `2011:10041`",
    "rate": "The pool, such as `year=2011,area=north`, or `all`. For toothfish, as for `cpue`.",
    **dict.fromkeys(("lower_rate", "cpue"), "`season,SSRU,vessel`, such as `2011,881H,900012`"),
    "intercept": "`loss`, `whole` or `share`",
    **dict.fromkeys(("loss", "whole", "share"), "`year=2011`, `ssru=881H` or `vessel=900012`"),
    **dict.fromkeys(("loss_sd", "whole_sd", "share_sd"), "`year`, `ssru` or `vessel`"),
}
# The dictionary's headings, each with the modules or packages that declare its schemas.
HEADINGS = {
    "Every stage": ("core.ledger",),
    "Units": ("prepare.units",),
    "Extracts": ("prepare.extracts",),
    "Fits, checks and totals": ("estimators",),
    "Answers": ("answer", "publish.screen"),
    "Studies": ("studies",),
}
TYPE_NAMES = {str: "text", int: "integer", float: "number", bool: "true or false", date: "date"}


def _markdown_table(headings: list[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(
        "| " + " | ".join(c.replace("|", "\\|") for c in line) + " |" for line in lines
    )


def _settings_classes_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _settings_classes_in(inner)


def _describe_type(annotation: Any) -> str:
    """Describe a setting's type in Markdown, linking to the section of any settings class."""
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _describe_type(inner[0])
    if origin is Literal:
        return ", ".join(f"`{value}`" for value in inner)
    if origin in (Union, types.UnionType):
        return " or ".join(_describe_type(option) for option in inner if option is not type(None))
    if origin is dict:
        return f"mapping to {_describe_type(inner[1])}"
    if origin in (list, tuple):
        return f"list of {_describe_type(inner[0])}"
    return TYPE_NAMES.get(annotation) or f"[{annotation.__name__}](#{annotation.__name__.lower()})"


def _describe_default(field: FieldInfo, defined: bool) -> str:
    """Word a setting's default. `defined` says that config/definitions supplies it if required."""
    if field.is_required():
        return "defined" if defined else "required"
    if isinstance(field.default, BaseModel) or field.default in (None, [], {}):
        return ""
    return f"`{json.dumps(field.default)}`"


def config_reference() -> str:
    """Return the Markdown page that lists every setting, with its type, default and meaning."""
    classes: list[type[BaseModel]] = [Project]
    parts = [NOTICE, CONFIG_INTRODUCTION]
    for settings_class in classes:  # the list grows as nested classes are found
        settings_class.model_rebuild()
        rows = []
        for name, field in settings_class.model_fields.items():
            classes += [new for new in _settings_classes_in(field.annotation) if new not in classes]
            defined = (
                settings_class is Project
                and name != "report_year"
                or "strata" in settings_class.model_fields
            )
            kind, default = _describe_type(field.annotation), _describe_default(field, defined)
            rows.append([f"`{name}`", kind, default, field.description or ""])
        parts += [
            f"## {settings_class.__name__}",
            _markdown_table(["Key", "Value", "Default", "Meaning"], rows),
        ]
    return "\n\n".join(parts) + "\n"


def declared_schemas() -> dict[str, list[Schema]]:
    """Return the schemas by heading. Each goes under the first heading whose modules name it."""
    by_heading: dict[str, list[Schema]] = {}
    seen: list[Schema] = []
    for heading, packages in HEADINGS.items():
        for module in (
            module for package in packages for module in _modules_of(f"bycatch.{package}")
        ):
            for value in vars(import_module(module)).values():
                if isinstance(value, Schema) and value not in seen:
                    seen.append(value)
                    by_heading.setdefault(heading, []).append(value)
    return by_heading


def _modules_of(name: str) -> list[str]:
    folders = getattr(import_module(name), "__path__", [])
    return [name, *(module.name for module in pkgutil.walk_packages(folders, f"{name}."))]


def optional_columns(schema: Schema) -> tuple[Column, ...]:
    """Return the columns that a file has only if its stratum calls for them.

    They are found by calling the code that adds them, on an example that has them all.
    """
    names = [*BREAKDOWN_COLUMNS, *PLACE_AND_TIME, "by_<factor>", "x_<variable>"]
    example = pd.DataFrame(
        columns=[*names, *(column.name for column in (TRIP, LATER_IN_YEAR, *SLED_COLUMNS))]
    )
    full_schema = schema
    if schema.name == "units":
        full_schema = units_schema(example, SLED_COLUMNS)
    elif schema.name in ("totals", "breakdowns"):
        full_schema = with_custom_breakdowns(schema, example)
    return tuple(column for column in full_schema.columns if column.name not in schema.names)


def fishery_table() -> Schema:
    """Return a schema of every column that a fishery's table can have once it is read.

    Which of them a real table has depends on its settings.
    """
    columns: dict[str, Column] = {}
    for role, table_class in (("observed", ObservedTable), ("catch", CatchTable)):
        unset = [name for name, field in table_class.model_fields.items() if field.default is None]
        named: dict[str, Any] = dict.fromkeys(unset, "named")
        table: dict[str, Any] = {role: table_class.model_construct(**named)}
        settings = FisheryColumns.model_construct(
            name="", label_columns=[], number_columns=[], seasonal=True, **table
        )
        columns |= {column.name: column for column in settings.raw_table().schema().columns}
    repeatable = [
        Column("x_<variable>", "text", "A factor or covariate."),
        Column(f"{SPECIES_COLUMN}<n>", "number", "Each species' column of captures, from 0."),
        Column(f"{KEY}<n>", "text", "Each column of `catch.key`."),
        Column(f"{ONE_ROW_PER}<n>", "text", "Each column of `one_row_per`."),
        Column(f"{FILL_BY}<n>", "text", "Each column of `fill_by`."),
    ]
    description = "A fishery's observed, fleet or catch table, with the columns that it names."
    return Schema("fishery tables", description, tuple(columns.values())).plus(repeatable)


def _columns_table(columns: Iterable[Column]) -> str:
    rows = []
    for column in columns:
        kind = "text or number" if column.name == "x_<variable>" else column.kind
        meaning = re.sub(r"<(\w+)>", r"`<\1>`", column.description)
        rows.append([f"`{column.name}`", kind, column.unit or "", meaning])
    return _markdown_table(["Column", "Type", "Unit", "Meaning"], rows)


def data_dictionary() -> str:
    """Return the Markdown page that lists the columns of every declared table."""
    parts = [NOTICE, DICTIONARY_INTRODUCTION]
    declared = declared_schemas()
    declared["Units"].insert(0, fishery_table())
    for heading, schemas in declared.items():
        parts.append(f"## {heading}")
        if heading == "Extracts":
            parts.append("An ingested file has the raw columns of its groomed table.")
        for schema in schemas:
            parts += [f"### {schema.name}", schema.description, _columns_table(schema.columns)]
            if optional := optional_columns(schema):
                parts += ["And where the stratum has them:", _columns_table(optional)]
            if schema.name == "draws":
                rows = (
                    [f"`{n}`", PARAMETER_LABELS.get(n, ""), text]
                    for n, text in parameter_meanings().items()
                )
                parts += [
                    DRAWS_INTRODUCTION,
                    _markdown_table(["Parameter", "Label", "Meaning"], rows),
                ]
    return "\n\n".join(parts) + "\n"


def warnings_page() -> str:
    """Return the Markdown page that lists every kind of warning, by topic."""
    parts = [NOTICE, WARNINGS_INTRODUCTION]
    headings = ["Kind", "Label", "Meaning", "Remedy", "True number", "Incomplete"]
    for topic, kinds in KINDS_BY_TOPIC.items():
        rows = (
            [
                f"`{name}`",
                kind.label + GRAVITY_MARKS.get(kind.gravity, ""),
                kind.meaning,
                kind.remedy,
                DIRECTIONS[kind.direction],
                "yes" if kind.incomplete else "",
            ]
            for name, kind in kinds.items()
        )
        parts += [f"## {topic}", _markdown_table(headings, rows)]
    return "\n\n".join(parts) + "\n"


PAGES = {
    "config.md": config_reference,
    "data-dictionary.md": data_dictionary,
    "warnings.md": warnings_page,
}

if __name__ == "__main__":
    for page, write in PAGES.items():
        Path(sys.argv[1], page).write_text(write(), encoding="utf-8")
