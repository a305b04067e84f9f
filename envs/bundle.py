"""Build hook: put the workflow in a wheel. An editable install uses the checkout's own."""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

BUNDLED = (
    "Snakefile",
    "workflow",
    "models",
    "config/definitions",
    "profiles",
    "envs",
    "data/raw/README.md",
)


class Bundle(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version != "editable":
            build_data["force_include"] |= {name: f"bycatch/bundle/{name}" for name in BUNDLED}
