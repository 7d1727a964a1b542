"""A small study on disk, and Snakemake run on it as a user would."""

import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import ctsls
from ctsls.config.analysis import BootstrapSpec, FitSpec, IterationSpec, ModelSpec, RefitSpec, StrengthSpec
from ctsls.config.cohort import CohortSpec
from ctsls.config.load import load_config
from ctsls.steps import codes, covariates, density, extract, first_stage, fit, refit, report, sensitivity

ROOT = Path(__file__).parents[2]
ANALYSIS = {
    "data": {"path": "cohort.csv", "id": "id"},
    "outcome": {"time": "time", "event": "event"},
    "exposure": "x",
    "instruments": ["z1", "z2"],
    "covariates": ["d1", "d2"],
    "bootstrap": 10,
}


def cohort(people=800, **design):
    return ctsls.simulate(people, **design).assign(id=[f"person{index:05}" for index in np.arange(people)])


def write_config(folder, analyses, **keys):
    (folder / "my.yaml").write_text(yaml.safe_dump({"analyses": analyses} | keys, sort_keys=False))


def command(*arguments, cores=2):
    return [
        sys.executable,
        "-m",
        "snakemake",
        *arguments,
        "-s",
        str(ROOT / "Snakefile"),
        f"-c{cores}",
        "--configfile",
        "my.yaml",
    ]


def run(arguments, folder, succeeds=True, **keywords):
    """The output of a command, which must end as expected and without a traceback."""
    done = subprocess.run(
        arguments, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **keywords
    )
    assert (done.returncode == 0) == succeeds, done.stdout
    assert "Traceback" not in done.stdout, done.stdout
    return done.stdout


def snakemake(folder, *arguments, cores=2, **keywords):
    return run(command(*arguments, cores=cores), folder, **keywords)


def ctsls_run(folder, *arguments, **keywords):
    return run([sys.executable, "-m", "ctsls", "run", "--configfile", "my.yaml", *arguments], folder, **keywords)


def table(path, index=None):
    return pd.read_csv(path, sep="\t", index_col=index)


def run_to_estimates(folder, analysis):
    extract.run(folder, analysis.part(CohortSpec), analysis.extraction_request())
    covariates.run(folder, analysis.part(ModelSpec), "the data")
    first_stage.run(folder, analysis.part(StrengthSpec))
    fit.run(folder, analysis.part(FitSpec), 1)


def run_steps(folder, keys):
    """The workflow's steps in this process, where a test can add to the tables."""
    config = load_config({"analyses": {"a": keys}})
    analysis = config.analyses["a"]
    run_to_estimates(folder, analysis)
    codes.run(folder, analysis.min_count)
    for step, part in ((refit, RefitSpec), (sensitivity, BootstrapSpec), (density, IterationSpec)):
        step.run(folder, analysis.part(part), 1)
    report.run(folder, config.resolved("a"))


def page_text(page):
    class Reader(HTMLParser):
        def handle_data(self, data):
            parts.append(data)

        def handle_starttag(self, tag, attributes):
            tags.append((tag, dict(attributes)))

    parts, tags = [], []
    Reader().feed(page.read_text())
    return " ".join(" ".join(parts).split()), tags
