import atexit
import contextlib
import os
import sys
import time
from pathlib import Path

from snakemake.exceptions import WorkflowError

from ctsls.cli import summary

STARTED = time.time() - 1


def refuse(message):
    """End the run before any job. Snakemake would put a traceback after an exception's message."""
    if not STANDALONE:
        raise WorkflowError(message) from None
    summary.deliver(message)
    sys.exit(1)


def summarise_at_exit():
    """`onsuccess` and `onerror` would miss a run with nothing to do and a locked folder, and would not come last."""
    if STANDALONE and workflow.is_main_process:
        atexit.register(summarise, Path.cwd())


def summarise(directory):
    if workflow.executor_plugin is None or workflow.dryrun or not directory.is_dir():
        return
    shown_from = Path(os.path.relpath(directory))
    with contextlib.chdir(directory):
        if workflow.scheduler is not None:
            summary.deliver(ending(workflow.dag, shown_from).text())
        elif workflow.persistence is not None and workflow.persistence.locked:
            summary.deliver(summary.LOCKED)


def ending(dag, shown_from):
    """Only the jobs of this run say what is up to date: a file on disk may be left from another config."""
    undone = set(dag.needrun_jobs())
    current = {Path(path) for job in dag.jobs if job not in undone for path in job.output}
    stale = {Path(path) for job in undone for path in job.output}
    folders = [Path(SETTINGS.output_dir, name) for name in FOLDERS]
    finished = [path for path in folders if path / layout.REPORT in current and path / layout.PROVENANCE not in stale]
    asked_for = [
        path for job in dag.targetjobs for path in job.output if not dag.targetfiles or path in dag.targetfiles
    ]
    index = [Path(SETTINGS.output_dir, layout.INDEX)] if len(finished) > 1 else []
    reports = [path / layout.REPORT for path in folders]
    return summary.Ending(
        finished=finished,
        ready=[path for path in dict.fromkeys([*map(Path, asked_for), *index]) if path in current],
        outdated=[path for path in reports if path.exists() and any(x.is_relative_to(path.parent) for x in stale)],
        errors=sorted(failure(job) for job in undone & workflow.scheduler.failed),
        interrupted=bool(undone),
        shown_from=shown_from,
    )


def failure(job):
    errors = filter(None, (summary.logged_error(Path(log), STARTED) for log in job.log))
    return next(errors, summary.unexplained_failure(job.rule.name, job.wildcards))
