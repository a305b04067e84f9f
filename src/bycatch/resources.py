"""Where the workflow, the Stan programs and the default settings are kept."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# The folder that holds those files: inside the package in a wheel, or the root of a checkout.
HOME = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]
STAN_PROGRAMS = HOME / "models" / "stan"
DEFINITIONS = HOME / "config" / "definitions"
SCRIPTS = HOME / "workflow" / "scripts"
RULES = HOME / "workflow" / "rules"
DEMO = "results/demo"  # a project's folder for the synthetic extracts and their true totals
