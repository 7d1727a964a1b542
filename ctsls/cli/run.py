"""`ctsls run`: Snakemake on the packaged workflow, with a progress display in place of its log."""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
from datetime import datetime
from pathlib import Path

import ctsls
from ctsls.cli import summary
from ctsls.cli.progress import Progress

DEFAULT_CONFIG = "config.yaml"
FULL_LOG = "--full-log"
# Whoever gives Snakemake one of these wants to see its output.
_LOUD_FLAGS = {FULL_LOG, "--verbose", "--debug", "--debug-dag"}
# With any of these, the user or a profile decides how many jobs run at once.
_PARALLELISM_FLAGS = ("-c", "--cores", "-j", "--jobs", "--profile", "--executor", "-e")
_KILLED = "The run was killed. To resume, repeat the command once with `--unlock`, then without it."


def run(flags: list[str]) -> int:
    command = snakemake_command([flag for flag in flags if flag != FULL_LOG])
    if _LOUD_FLAGS.intersection(flags):
        os.execv(sys.executable, command)
    # The log may quote the data, so it stays out of the results, which are shared.
    log = _paths(flags).directory / ".snakemake" / "log" / f"{datetime.now():%Y-%m-%dT%H%M%S.%f}.ctsls.log"
    status, ending = _run_quietly(command, log)
    if status < 0:
        print(f"Full log: {log}\n{_KILLED}", file=sys.stderr)
        return 128 - status
    if ending is None:
        # No job was due, as with --unlock or a flag that Snakemake does not know: its own words are the answer.
        lines = log.read_text(encoding="utf-8").splitlines(keepends=True)
        sys.stderr.writelines(line for line in lines if not line.startswith(summary.EARLY_MARK))
    else:
        print(f"Full log: {log}\n", file=sys.stderr)
        print(ending, file=sys.stderr if status else sys.stdout)
    return status


def snakemake_command(flags: list[str]) -> list[str]:
    """Snakemake on the packaged workflow. By default it takes every core, and config.yaml if there is one."""
    from ctsls.config.load import read_yaml

    split = flags.index("--") if "--" in flags else len(flags)
    flags, targets = flags[:split], flags[split:]
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(ctsls.snakefile()), *flags]
    if not any(flag.startswith(_PARALLELISM_FLAGS) for flag in flags) and "SNAKEMAKE_PROFILE" not in os.environ:
        command += ["--cores", "all"]
    given = _paths(flags)
    if not given.configfile and (default := given.directory / DEFAULT_CONFIG).is_file():
        given.configfile = [default]
        command += ["--configfile", str(default)]
    # Snakemake would answer a missing or malformed file with a traceback, or without its line.
    for path in given.configfile:
        read_yaml(path)
    return command + targets


def _paths(flags: list[str]) -> argparse.Namespace:
    paths = argparse.ArgumentParser(prog="ctsls run", add_help=False, allow_abbrev=False)
    paths.add_argument("--configfile", "--configfiles", nargs="+", default=[])
    paths.add_argument("--directory", "-d", type=Path, default=Path())
    return paths.parse_known_args(flags)[0]


def _run_quietly(command: list[str], log: Path) -> tuple[int, str | None]:
    """Snakemake's exit status and the workflow's summary. Its standard output, such as a plan, is left alone."""
    log.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, log.open("w", encoding="utf-8", buffering=1) as stream:
        ending = Path(scratch, "summary.txt")
        environment = os.environ | {summary.HANDOVER: str(ending)}
        with subprocess.Popen(command, stderr=subprocess.PIPE, env=environment, errors="replace") as process:
            # Ctrl-C reaches Snakemake from the terminal. Either way, wait for it to clean up.
            handlers = {
                signal.SIGINT: signal.signal(signal.SIGINT, lambda *_: None),
                signal.SIGTERM: signal.signal(signal.SIGTERM, lambda *_: process.terminate()),
            }
            progress = Progress()
            try:
                for line in process.stderr or ():
                    stream.write(line)
                    progress.read(line)
            finally:
                progress.close()
                for number, handler in handlers.items():
                    signal.signal(number, handler)
        return process.returncode, ending.read_text(encoding="utf-8") if ending.exists() else None
