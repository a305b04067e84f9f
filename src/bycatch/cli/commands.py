"""The bycatch command. Each subcommand imports what it needs, so that --help is quick."""

import argparse
import contextlib
import io
import os
import subprocess
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bycatch.core.errors import InputError
from bycatch.resources import HOME

FISHERY_TABLES = {
    "observed": "what observers saw, the sets that caught nothing included",
    "fleet": "all the fleet's effort, the observed included",
    "catch": "the animals caught, if they have a table of their own",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the bycatch command and return its exit status; `arguments` defaults to sys.argv[1:]."""
    argv = list(sys.argv[1:] if arguments is None else arguments)
    if argv[:1] == ["run"] and argv[1:] not in (["-h"], ["--help"]):
        return run_snakemake(argv[1:])
    options = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows pipe cannot hold every character
        sys.stdout.reconfigure(errors="replace")
    try:
        return options.command(options)
    except InputError as error:
        print(error, file=sys.stderr)
    except BrokenPipeError:  # as when the output is piped into `head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"{place}{error.strerror or error}.", file=sys.stderr)
    return 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "bycatch", description="Estimates what fisheries kill by accident."
    )
    parser.add_argument("--version", action=_PrintVersion, nargs=0, help="print the version")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, function: object, text: str) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=text, description=text)
        subparser.set_defaults(command=function)
        return subparser

    init = command(
        "init", _init, "make a project folder, with a config guessed from any files given"
    )
    init.add_argument("folder", type=Path)
    for table, text in FISHERY_TABLES.items():
        init.add_argument(
            f"--{table}", type=Path, nargs="+", action="extend", metavar="FILE", help=text
        )
    command("run", None, "run the workflow; any further arguments go to snakemake")
    check = command("check", _check, "list every problem in the config and data, without fitting")
    check.add_argument("--directory", "-d", type=Path, default=Path(), help="the project's folder")
    check.add_argument("--configfile", type=Path, action="append", help="as for snakemake")
    show = command("show", _show, "describe a Parquet file of the results")
    show.add_argument("file", type=Path)
    show.add_argument("--rows", type=int, default=5, help="how many rows to print")
    trace = command("trace", _trace, "follow a record from its raw file to its strata")
    trace.add_argument("event_key", nargs="?", help="a fisher-reported event")
    trace.add_argument("--event", help="the same")
    trace.add_argument("--trip", help="an observer's trip, with --station")
    trace.add_argument("--station")
    trace.add_argument("--set", help="a toothfish set's c2_id")
    trace.add_argument("--results", type=Path, help="a year's folder; by default, the latest")
    compare = command("compare", _compare, "show how estimates were revised between two runs")
    compare.add_argument("before", type=Path, help="a year's folder, such as results/2010")
    compare.add_argument("after", type=Path)
    compare.add_argument("--all", action="store_true", help="every row, not only annual totals")
    verify = command("verify", _verify, "check a year's results against its manifest")
    verify.add_argument("results", type=Path, nargs="?", help="by default, the latest year")
    _add_coverage_options(
        command("coverage", _coverage, "plan observer coverage for a fishery with no data yet")
    )
    return parser


def _add_coverage_options(parser: argparse.ArgumentParser) -> None:
    def number(flag: str, text: str, **options: Any) -> None:
        parser.add_argument(flag, type=float, help=text, **options)

    number("--effort", "the fleet's effort in a year, such as its trips or sets", required=True)
    number("--rate", "the captures that you assume for each unit of effort", required=True)
    number("--dispersion", "their variance over their mean: 1, or more in groups", required=True)
    number("--rate-per", "the effort that the rate is for (default: 1)", default=1)
    number("--cv", "the CV wanted of the estimated total (default: 0.3)", default=0.3)
    number("--detection", "the chance wanted of seeing a capture (default: 0.95)", default=0.95)
    number("--coverage", "other shares of the effort to try", nargs="+", default=[])


class _PrintVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(f"bycatch {version('bycatch')}")
        parser.exit()


def _year_folder(path: Path | None) -> Path:
    """Return `path` if it holds one year's results, or else the latest year's folder within it."""
    folder = path or Path()
    if (folder / "run.json").exists() or (folder / "manifest.json").exists():
        return folder
    runs = sorted([*folder.glob("results/*/run.json"), *folder.glob("*/run.json")])
    if not runs:
        raise InputError(
            f"{folder.resolve()}: no finished run is here. Name a year's folder, such as"
            " results/2011."
        )
    return runs[-1].parent


def _init(options: argparse.Namespace) -> int:
    from bycatch.cli.init.project import create_fishery_project, create_project

    files = {table: getattr(options, table) for table in FISHERY_TABLES if getattr(options, table)}
    if files and "observed" not in files:
        raise InputError("Give --observed too: the table of what observers saw.")
    if files:
        print(create_fishery_project(options.folder, files))
        return 0
    create_project(options.folder)
    print(f"Made {options.folder}. Edit config/config.yaml there, then run `bycatch run` in it.")
    return 0


def _check(options: argparse.Namespace) -> int:
    """Run `bycatch check`: print the warnings, and raise InputError listing any problems."""
    from bycatch.cli.check import check_project
    from bycatch.config.load import config_files, load_project
    from bycatch.config.plan import Plan

    files = [path.resolve() for path in options.configfile or []]
    with contextlib.chdir(options.directory):
        project = load_project(config_files(files))
        problems, warnings = check_project(Plan(project))
    for warning in warnings:
        print(f"Warning: {warning}")
    if problems:
        noun = "problems" if len(problems) > 1 else "problem"
        raise InputError(*problems, f"\n{len(problems)} {noun} found.")
    demo_remark = " The run will make the synthetic extracts." if project.is_demo else ""
    print(f"No problems found.{demo_remark}")
    return 0


def _show(options: argparse.Namespace) -> int:
    from bycatch.cli.show import describe

    print(describe(options.file, max(options.rows, 0)))
    return 0


def _trace(options: argparse.Namespace) -> int:
    """Run `bycatch trace`: print the history of one event, observation or toothfish set."""
    from bycatch.cli.trace import Tracer

    event, observed = options.event_key or options.event, options.trip and options.station
    asked_for = (options.event_key, options.event, options.trip or options.station, options.set)
    if sum(map(bool, asked_for)) != 1 or bool(options.trip) != bool(options.station):
        raise InputError("Give one of: an event_key; --trip with --station; or --set.")
    tracer = Tracer(_year_folder(options.results))
    if observed:
        lines = tracer.trace_observation(options.trip, options.station)
    else:
        lines = tracer.trace_event(event) if event else tracer.trace_toothfish_set(options.set)
    print(*(["From synthetic data."] if tracer.run_record["synthetic"] else []), *lines, sep="\n")
    return 0


def _compare(options: argparse.Namespace) -> int:
    from bycatch.answer.revisions import describe_comparison

    print(describe_comparison(options.before, options.after, options.all))
    return 0


def _coverage(options: argparse.Namespace) -> int:
    from bycatch.answer.observers.coverage import describe_coverage, plan_coverage

    keywords = {k: value for k, value in vars(options).items() if k not in ("command", "version")}
    print(describe_coverage(plan_coverage(**keywords)))
    return 0


def _verify(options: argparse.Namespace) -> int:
    from bycatch.workflow.manifest import verify

    folder = _year_folder(options.results)
    faults, remarks, checked = verify(folder)
    for remark in remarks:
        print(remark)
    if faults:
        raise InputError(*faults, f"{folder} does not match its manifest. Run the workflow again.")
    print(f"{folder}: all {checked:,} files match the manifest.")
    return 0


def run_snakemake(arguments: list[str]) -> int:
    """Carry out `bycatch run` through Snakemake's command, because its API ignores profiles."""
    command = [sys.executable, "-m", "snakemake", *_default_arguments(arguments), *arguments]
    if os.name == "posix":  # so that Ctrl-C leaves Snakemake the time to cancel its jobs
        os.execv(sys.executable, command)
    with contextlib.suppress(KeyboardInterrupt):
        return subprocess.call(command)
    return 130


def _default_arguments(arguments: list[str]) -> list[str]:
    """Return the options that name the Snakefile and profile: the project's, or else the package's.

    They go before the user's arguments, which can therefore override them.
    """
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--directory", "-d", type=Path, default=Path())
    project = parser.parse_known_args(arguments)[0].directory
    snakefile = project / "Snakefile"
    if not (snakefile.is_file() and b"bycatch" in snakefile.read_bytes()):
        return ["--snakefile", str(HOME / "Snakefile")]
    if (project / "profiles" / "default").is_dir():
        return ["--snakefile", str(snakefile)]
    return ["--snakefile", str(snakefile), "--workflow-profile", str(HOME / "profiles" / "default")]
