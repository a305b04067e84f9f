"""The command-line front door, `bycatch`."""

from bycatch.cli.commands import main

__all__ = ["main"]
