import os
import re
from pathlib import Path

from ctsls.audit.digests import fingerprint
from ctsls.audit.software import PACKAGE, library_digest, step_digest
from ctsls.common import layout
from ctsls.config.analysis import BootstrapSpec, FitSpec, IterationSpec, ModelSpec, RefitSpec, StrengthSpec
from ctsls.config.cohort import CohortSpec
from ctsls.config.load import load_config
from ctsls.errors import InputError

ROOT = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).resolve().parents[1]
DEMO = ROOT / "config" / "config.yaml"
# Whether the workflow runs alone, and not as a module of a larger one.
STANDALONE = Path(workflow.main_snakefile).resolve().parent in (ROOT, ROOT / "workflow")
ENVIRONMENT = "../envs/job.yaml"
# For the script that adds ctsls to that environment.
os.environ.update(CTSLS_PACKAGE=str(PACKAGE.resolve()))

# Snakemake merges config files, so the demo is loaded only when the user gave none.
if not workflow.configfiles and not config.keys() - {"output_dir", "seed", "simulation"} and DEMO.exists():

    configfile: DEMO


try:
    SETTINGS = load_config(config, workflow.configfiles)
except InputError as error:
    refuse(f"{summary.ERROR_MARK}{error}")

# What has a folder of its own, with a report and a provenance.json.
FOLDERS = SETTINGS.folders


def any_of(names):
    """A wildcard constraint that matches these names alone."""
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    analysis=any_of(SETTINGS.analyses),


def result(name):
    """The path of a file in the folder of an analysis or a scan."""
    return f"{SETTINGS.output_dir}/{{analysis}}/{name}"


def log_of(step, private=False):
    """An error about the data may quote a value, so steps that read raw data log to the private folder."""
    return result(f"{layout.PRIVATE}/" * private + f"{layout.LOGS}/{step}.log")


def analysis_of(wildcards):
    return FOLDERS[wildcards.analysis]


def part(section):
    """A step's slice of the config. As a parameter, it reruns that step alone when it changes."""
    return lambda wildcards: analysis_of(wildcards).part(section)


def resolved_config(wildcards):
    return SETTINGS.resolved(wildcards.analysis)


def if_genetic(*names):
    """These files of the analysis, if its instruments come from genotypes."""
    return lambda wildcards: [result(name).format(**wildcards) for name in names if analysis_of(wildcards).genetic]


def gate(wildcards):
    """Under `weak_instrument: stop`, the fits wait for the check of the first stage."""
    return [result(layout.FIRST_STAGE).format(**wildcards)] if analysis_of(wildcards).weak_instrument == "stop" else []


def readable(paths):
    """Leave a missing file to its job, which explains it and lets other analyses go on.

    Inside a larger workflow, the file may be another rule's output, so it stays an input.
    """
    generated = SETTINGS.generated_files()
    return [path for path in paths if not STANDALONE or Path(path).exists() or str(Path(path)) in generated]


def scan_chunks(wildcards):
    count = analysis_of(wildcards).chunk_count
    return [result(layout.scan_chunk(number + 1, count)).format(**wildcards) for number in range(count)]


def fingerprints(paths):
    """Snakemake goes by dates, and would miss a file swapped for an older one."""
    return [fingerprint(path) for path in paths if str(Path(path)) not in SETTINGS.generated_files()]


def scaled(base, per_mb=0, most=float("inf")):
    """Memory in MB or time in minutes, which grows with the input up to `most`, and again on each retry."""
    return lambda wildcards, input, attempt: int(attempt * min(base + per_mb * input.size_mb, most))
