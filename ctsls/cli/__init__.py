"""The `ctsls` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import ctsls
from ctsls.cli.run import DEFAULT_CONFIG, FULL_LOG, run, snakemake_command
from ctsls.errors import InputError

__all__ = ["main", "snakemake_command"]

_RUN_FLAGS = """\
Other flags go to Snakemake (see `snakemake --help`). The usual ones:
  --configfile FILE   use another config
  --cores N           use at most N cores
  --dry-run           show what would run
  --directory FOLDER  work in another folder
  --profile FOLDER    run on a cluster (see `ctsls init --example slurm`)
  --unlock            free a folder after a run was killed"""


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    try:
        if arguments[:1] == ["run"] and not {"-h", "--help"} & set(arguments):
            return run(arguments[1:])
        options = _parser().parse_args(arguments)
        return options.action(options)
    except (InputError, OSError) as error:
        print(f"ctsls {arguments[0]}: {error}", file=sys.stderr)
        return 2


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ctsls", description="Instrumental-variable analysis of time-to-event outcomes."
    )
    parser.add_argument("--version", action="version", version=f"ctsls {ctsls.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    init = commands.add_parser("init", help="write a commented config to start from")
    init.add_argument("path", nargs="?", type=Path, help=f"a file or a folder (default: {DEFAULT_CONFIG}, or slurm/)")
    init.add_argument(
        "--example",
        choices=["table", "ukbiobank", "records", "omop", "finngen", "genetic", "designs", "scan", "power", "slurm"],
        default="table",
        help="the kind of config; slurm is a cluster profile (default: %(default)s)",
    )
    init.set_defaults(action=_init)

    running = commands.add_parser(
        "run",
        help="run the workflow; it ends with each analysis' answer",
        usage="ctsls run [TARGET ...] [FLAG ...]",
        description=f"Run the workflow. By default it reads {DEFAULT_CONFIG} and uses every core.",
        epilog=_RUN_FLAGS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    running.add_argument(FULL_LOG, action="store_true", help="show Snakemake's output in place of the progress")

    verify = commands.add_parser("verify", help="recheck results against their provenance.json")
    verify.add_argument("results", type=Path, help="the output folder, or one analysis' folder")
    verify.add_argument("--shareable", action="store_true", help="skip the inputs and participant_data/")
    verify.set_defaults(action=_verify)

    fields = commands.add_parser("fields", help="list the UK Biobank fields that a config needs")
    fields.add_argument("config", nargs="?", type=Path, default=Path(DEFAULT_CONFIG), help="default: %(default)s")
    fields.add_argument("--rap", action="store_true", help="as Table Exporter column names, not field numbers")
    fields.set_defaults(action=_fields)
    return parser


def _init(options: argparse.Namespace) -> int:
    is_profile = options.example == "slurm"
    name = "slurm/config.yaml" if is_profile else f"examples/{options.example}.yaml"
    path = options.path or Path("slurm" if is_profile else ".")
    # A profile is always a folder with a config.yaml in it.
    if is_profile or path.suffix not in (".yaml", ".yml"):
        path /= DEFAULT_CONFIG
    if path.exists():
        raise InputError(f"{path} already exists and was left as it is. Name another file.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes((ctsls.snakefile().parents[1] / "config" / name).read_bytes())
    flag = f"--profile {path.parent}" if is_profile else f"--configfile {path}"
    target = " simulation_study" if options.example == "power" else ""
    print(f"Wrote {path}. Edit it, then run: ctsls run{target} {flag}")
    return 0


def _verify(options: argparse.Namespace) -> int:
    """Exits with 1 when a file differs. Newer software is noted, but leaves stored results valid."""
    from ctsls.audit.verification import Verifier, analysis_folders

    verifier, folders, intact = Verifier(options.shareable), analysis_folders(options.results), True
    for folder in folders:
        problems, software = verifier.analysis(folder)
        for line in (problems or ["every file matches its record"]) + [f"note: {change}" for change in software]:
            print(f"{folder}: {line}")
        intact &= not problems
    for line in verifier.others(options.results, folders):
        print(f"{options.results}: {line}")
        intact = False
    return 0 if intact else 1


def _fields(options: argparse.Namespace) -> int:
    from ctsls.cohort.ukbiobank import needed_fields
    from ctsls.config.load import read_config
    from ctsls.scan.reading_plan import cohort_and_variables

    analyses = [x for x in read_config(options.config).folders.values() if x.data.format == "ukbiobank"]
    if not analyses:
        raise InputError(f"{options.config} has no analysis or scan with `data.format: ukbiobank`.")
    plans = (cohort_and_variables(x, x.used_variables) for x in analyses)
    fields = (field for plan in plans for field in needed_fields(*plan, rap=options.rap))
    print("\n".join(dict.fromkeys(fields)))
    return 0
