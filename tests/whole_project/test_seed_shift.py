"""SEED_SHIFT reaches every source of random numbers, in pytest, its workers and their jobs."""

import json
import os
import subprocess
import sys

from bycatch.resources import HOME

DRAW = """
import random

import numpy as np

from bycatch.core.arrays import stream_seed

drawn = {
    "numpy": np.random.default_rng(1).random(),
    "numpy, from a list": np.random.default_rng([1, 2]).random(),
    "named stream": stream_seed(1, "attempt"),
    "standard library": random.Random(1).random(),
}
"""
SUITE = """
import json
import subprocess
import sys
from pathlib import Path

from draw import drawn
from hypothesis import given, settings
from hypothesis import strategies as st
from seed_shift import environment_with_path


def test_draws():
    here, examples = Path(__file__).parent, []

    @settings(derandomize=True, database=None, max_examples=20, deadline=None)
    @given(st.integers())
    def note(example):
        examples.append(example)

    note()
    job = [sys.executable, "-c", "import draw; print(draw.drawn)"]
    in_job = subprocess.check_output(job, env=environment_with_path(here), text=True)
    assert in_job.strip() == str(drawn)
    (here / "drawn.json").write_text(json.dumps(drawn | {"hypothesis": examples}))
"""


def test_a_shift_changes_every_draw_and_changes_it_alike_in_every_process(tmp_path):
    (tmp_path / "draw.py").write_text(DRAW)
    (tmp_path / "test_draws.py").write_text(SUITE)

    def drawn(shift, *options):
        pytest = [sys.executable, "-m", "pytest", "--config-file", HOME / "pyproject.toml"]
        done = subprocess.run(
            [*pytest, "-p", "no:cacheprovider", *options, "test_draws.py"],
            cwd=tmp_path,
            env=os.environ | {"SEED_SHIFT": shift, "PYTHONPATH": ""},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return json.loads((tmp_path / "drawn.json").read_text())

    unshifted, first, second = drawn(""), drawn("1"), drawn("2")
    for source in unshifted:
        assert unshifted[source] != first[source] != second[source], source
    assert drawn("1", "--numprocesses", "1") == first
