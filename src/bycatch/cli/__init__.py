"""The `bycatch` command and its subcommands."""

from bycatch.cli.commands import main

__all__ = ["main"]
