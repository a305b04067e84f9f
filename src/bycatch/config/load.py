"""Loading a user's YAML, merging it over the papers' definitions, and validating the result."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from bycatch.config.project import Project
from bycatch.core.errors import InputError
from bycatch.core.raw_files import decode
from bycatch.resources import DEFINITIONS

CONFIG_PATHS = (Path("config/config.yaml"), Path("config.yaml"))
NULLS = ("", "~", "null", "Null", "NULL")
MAX_NODES = 200_000  # aliases can make a small file expand without end
MAX_BYTES = 4 << 20
MAX_DEPTH = 50
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def find_config(folder: Path = Path()) -> Path:
    for path in CONFIG_PATHS:
        if (folder / path).is_file():
            return folder / path
    raise InputError(
        f"There is no config/config.yaml in {folder.resolve()}. Name a file with --configfile, "
        "or start a project with `bycatch init`."
    )


def config_files(given: Sequence[Path]) -> list[Path]:
    """List the config files to merge, in order.

    The files `given` with --configfile override the project's own config. If they are
    self-contained, they replace it.
    """
    project_config = [path for path in CONFIG_PATHS if path.is_file()][:1]
    if not given:
        return [find_config()]
    if (
        not project_config
        or any(file.resolve() == project_config[0].resolve() for file in given)
        or _are_self_contained(given)
    ):
        return list(given)
    return [*project_config, *given]


def _are_self_contained(files: Sequence[Path]) -> bool:
    """Whether `files` would run by themselves, having a report year and data to run on."""
    keys = {key for file in files for key in read_yaml(file)}
    in_default_place = any(Path("data/raw").glob("*/*"))
    has_data = bool(keys & {"extracts", "analyses", "fisheries"}) or in_default_place
    return "report_year" in keys and len(keys) > 1 and has_data


def load_project(files: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> Project:
    source = ", ".join(str(path) for path in files) or "config"
    return project_from([*map(read_yaml, files), overrides or {}], source)


def project_from(layers: Sequence[Mapping[str, Any]], source: str) -> Project:
    """Merge `layers` in turn over the papers' definitions. `source` names them in errors."""
    settings: dict[str, Any] = {}
    for layer in [*map(read_yaml, sorted(DEFINITIONS.glob("*.yaml"))), *layers]:
        settings = merge(settings, layer)
    try:
        return Project.model_validate(settings)
    except ValidationError as error:
        raise InputError(*(f"{source}: {_explain(e)}" for e in error.errors())) from None
    except InputError as error:
        raise InputError(*(f"{source}: {problem}" for problem in error.problems)) from None


def merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Apply `changes` to `base`: mappings merge by key, lists are replaced, null removes a key."""
    merged = dict(base)
    for key, value in changes.items():
        if value is None:
            merged.pop(key, None)
        elif isinstance(value, Mapping):
            existing = merged.get(key)
            merged[key] = merge(existing if isinstance(existing, Mapping) else {}, value)
        else:
            merged[key] = value
    return merged


def read_yaml(path: Path) -> dict[str, Any]:
    """Read a config file, leaving every scalar as text so that values like NO and 001 survive."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(
                f"{path}: over {MAX_BYTES >> 20} MiB. Move large layers to GeoJSON files."
            )
        text = decode(path.read_bytes(), str(path), remedy="Save it as UTF-8.").replace(
            "\u00a0", " "
        )
        _limit_depth(text, path)
        root = yaml.compose(text, Loader=_LOADER)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the config file's path.") from None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f", line {mark.line + 1}" if mark else ""
        raise InputError(
            f"{path}{place}: not valid YAML ({getattr(error, 'problem', 'bad character')}). Indent "
            "with spaces, not tabs, and put a Windows path or a lone comma in single quotes."
        ) from None
    try:
        settings = {} if root is None else _node_value(root, path, [MAX_NODES]) or {}
    except RecursionError:
        raise InputError(f"{path}: an alias refers to itself. Write the value out.") from None
    if not isinstance(settings, dict):
        raise InputError(f"{path}: write settings as `key: value`, such as `report_year: 2011`.")
    return settings


def _limit_depth(text: str, path: Path) -> None:
    """Refuse very deep nesting, on which the C loader would overflow the stack."""
    depth = 0
    for event in yaml.parse(text, Loader=_LOADER):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise InputError(f"{path}: nested over {MAX_DEPTH} deep. Check its brackets.")


def _node_value(node: yaml.Node, path: Path, nodes_left: list[int]) -> Any:
    """Convert a YAML node to lists, dicts and text. `nodes_left[0]` counts down across calls."""
    nodes_left[0] -= 1
    if nodes_left[0] < 0:
        raise InputError(f"{path}: over {MAX_NODES:,} values. Move large layers to GeoJSON files.")
    if isinstance(node, yaml.ScalarNode):
        return None if not node.style and node.value in NULLS else node.value
    if isinstance(node, yaml.SequenceNode):
        return [_node_value(item, path, nodes_left) for item in node.value]
    mapping: dict[str, Any] = {}
    inherited: dict[str, Any] = {}
    for key_node, value_node in node.value:
        key, value = str(key_node.value), _node_value(value_node, path, nodes_left)
        parents = value if isinstance(value, list) else [value]
        if key == "<<" and all(isinstance(parent, dict) for parent in parents):
            for parent in parents:
                inherited = parent | inherited
        elif key in mapping:
            line = key_node.start_mark.line + 1
            raise InputError(f"{path}, line {line}: '{key}' is given twice. Keep one.")
        else:
            mapping[key] = value
    return inherited | mapping


def _explain(error: Any) -> str:
    """Word one of pydantic's validation errors for the user."""
    place = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in error["loc"]).lstrip(".")
    message = error["msg"].removeprefix("Value error, ").rstrip(".")
    if error["type"] == "missing":
        return f"{place}: this setting is required. Add it."
    if error["type"] == "string_pattern_mismatch":
        message = "use up to 64 letters, digits, _ and -, starting with a letter"
    if error["type"] in ("model_type", "dict_type"):
        message = "write this as `key: value` pairs"
    if error["type"] == "list_type":
        message = "write this as a list, in square brackets"
    actual = "" if isinstance(error["input"], dict) else f" (it is {error['input']!r})"
    ending = "" if message.endswith("?") else "."
    return f"{place}{': ' if place else ''}{message}{actual}{ending}"
