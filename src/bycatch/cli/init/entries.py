"""Guessed settings with the reasons for them, and how they are written as commented YAML."""

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

WIDTH = 96


@dataclass
class ConfigEntry:
    key: str
    value: Any  # a ConfigBlock, if it is a mapping to be written with a line for each key
    why: str = ""  # written as a comment beside the setting
    doubt: str = ""  # something that the user must look at, written as a CHECK comment
    offered: bool = False  # whether it is commented out, for the user to take up or not


@dataclass
class ConfigBlock:
    """One mapping of the config, with its settings in the order in which they are written."""

    entries: list[ConfigEntry] = field(default_factory=list)

    def set(self, key: str, value: Any, why: str = "", doubt: str = "") -> None:
        self.entries.append(ConfigEntry(key, value, why, doubt))

    def offer(self, key: str, value: Any, why: str = "", doubt: str = "") -> None:
        """Add a setting that is commented out, as a suggestion."""
        self.entries.append(ConfigEntry(key, value, why, doubt, offered=True))

    def get(self, key: str) -> ConfigEntry | None:
        return next((e for e in self.entries if e.key == key and not e.offered), None)

    def add_to_list(self, key: str, values: list[str], doubt: str) -> None:
        if entry := self.get(key):
            entry.value, entry.doubt = entry.value + values, f"{entry.doubt} {doubt}"
        else:
            self.set(key, values, doubt=doubt)

    def doubts(self, prefix: str = "") -> Iterator[str]:
        """Yield each doubt after the dotted path of its setting, which starts with `prefix`."""
        for entry in self.entries:
            if entry.doubt:
                yield f"{prefix}{entry.key}: {entry.doubt}"
            if isinstance(entry.value, ConfigBlock):
                yield from entry.value.doubts(f"{prefix}{entry.key}.")

    def lines(self, indent: str = "") -> Iterator[str]:
        """Yield the block as lines of YAML, with its reasons and doubts as comments."""
        for entry in self.entries:
            if entry.doubt:
                yield from _comment(f"CHECK: {entry.doubt}", indent)
            if isinstance(entry.value, ConfigBlock):
                yield f"{indent}{entry.key}:"
                yield from entry.value.lines(indent + "  ")
                continue
            comment_mark = "# " if entry.offered else ""
            line = f"{indent}{comment_mark}{entry.key}: {_in_one_line(entry.value)}"
            if len(line) + len(entry.why) + 4 > WIDTH:
                yield from _comment(entry.why, indent)
                yield line
            else:
                yield f"{line}  # {entry.why}" if entry.why else line


def _comment(text: str, indent: str) -> list[str]:
    start = f"{indent}# "
    return textwrap.wrap(
        text, WIDTH, initial_indent=start, subsequent_indent=start, break_on_hyphens=False
    )


def _in_one_line(value: Any) -> str:
    written = yaml.safe_dump(
        [value], default_flow_style=True, width=float("inf"), allow_unicode=True, sort_keys=False
    )
    return written.strip()[1:-1]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Iterable[str], most: int = 8) -> str:
    """Join the first `most` names with commas, and say how many more there are."""
    tidied = [" ".join(name.split()) for name in names]
    shown = ", ".join(tidied[:most])
    return f"{shown} and {len(tidied) - most} more" if len(tidied) > most else shown
