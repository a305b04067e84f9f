"""Progress of a long job, as an occasional line that suits both a terminal and a log."""

import io
import re
import time
from collections.abc import Callable

ITERATION = re.compile(r"Chain \[?(\d+)\]?.*?Iteration: *(\d+) */ *(\d+)")
SECONDS_BETWEEN_LINES = 10


class Progress(io.StringIO):
    """Takes an engine's output in place of stdout, and says how far the chains have got."""

    def __init__(self, chains: int, say: Callable[[str], None]) -> None:
        super().__init__()
        self._chains, self._say = chains, say
        self._done: dict[str, float] = {}
        self._last_said = time.monotonic()

    def write(self, text: str, /) -> int:
        for chain, iteration, total in ITERATION.findall(text):
            self._done[chain] = int(iteration) / int(total)
        if self._done and time.monotonic() - self._last_said > SECONDS_BETWEEN_LINES:
            self._last_said = time.monotonic()
            self._say(f"sampling, {sum(self._done.values()) / self._chains:.0%} done")
        return len(text)
