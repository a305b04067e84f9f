"""Where the workflow, the Stan programs and the default settings are kept."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# A wheel carries these inside the package; a checkout has them at its root.
HOME = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]
STAN_PROGRAMS = HOME / "models" / "stan"
DEFINITIONS = HOME / "config" / "definitions"
SCRIPTS = HOME / "workflow" / "scripts"
RULES = HOME / "workflow" / "rules"
DEMO = "results/demo"  # in a project, the synthetic extracts and their truth
