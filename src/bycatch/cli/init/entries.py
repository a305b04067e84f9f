"""Settings with their reasons, and the commented YAML that they make."""

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

WIDTH = 96


@dataclass
class Entry:
    key: str
    value: Any  # a Block for a mapping that is written a line at a time
    why: str = ""
    doubt: str = ""  # something that the user must look at
    offered: bool = False  # written as a comment, to be taken up or not


@dataclass
class Block:
    entries: list[Entry] = field(default_factory=list)

    def set(self, key: str, value: Any, why: str = "", doubt: str = "") -> None:
        self.entries.append(Entry(key, value, why, doubt))

    def offer(self, key: str, value: Any, why: str = "", doubt: str = "") -> None:
        self.entries.append(Entry(key, value, why, doubt, offered=True))

    def get(self, key: str) -> Entry | None:
        return next((e for e in self.entries if e.key == key and not e.offered), None)

    def add_to_list(self, key: str, values: list[str], doubt: str) -> None:
        if entry := self.get(key):
            entry.value, entry.doubt = entry.value + values, f"{entry.doubt} {doubt}"
        else:
            self.set(key, values, doubt=doubt)

    def doubts(self, within: str = "") -> Iterator[str]:
        for entry in self.entries:
            if entry.doubt:
                yield f"{within}{entry.key}: {entry.doubt}"
            if isinstance(entry.value, Block):
                yield from entry.value.doubts(f"{within}{entry.key}.")

    def lines(self, indent: str = "") -> Iterator[str]:
        for entry in self.entries:
            if entry.doubt:
                yield from _comment(f"CHECK: {entry.doubt}", indent)
            if isinstance(entry.value, Block):
                yield f"{indent}{entry.key}:"
                yield from entry.value.lines(indent + "  ")
                continue
            line = f"{indent}{'# ' * entry.offered}{entry.key}: {_in_one_line(entry.value)}"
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
    every = [" ".join(name.split()) for name in names]
    return ", ".join(every[:most]) + f" and {len(every) - most} more" * (len(every) > most)
