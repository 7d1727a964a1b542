"""Results stored by an earlier release still verify, and a rerun keeps their files, names and numbers.

released/format_1.tar.xz holds synthetic inputs, their config, and what commit 3788342 wrote for them.
"""

import json
import shutil
import sys
import tarfile

import numpy as np
import pandas as pd
import pytest
import yaml

from tests.workflow.harness import ROOT, run, snakemake, table

ROW_NAMES = {
    "attrition.tsv": ["step"],
    "checks.tsv": ["check"],
    "coefficients.tsv": ["method", "term"],
    "descriptives.tsv": ["variable", "statistic"],
    "estimates.tsv": ["method"],
    "iterations.tsv": ["method", "iteration"],
    "sensitivity.tsv": ["analysis", "setting", "method"],
    "strobe_mr.tsv": ["item"],
    "variant_associations.tsv": ["SNP", "id.outcome"],
}


def verify(folder):
    return run([sys.executable, "-m", "ctsls", "verify", "results"], folder)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    with tarfile.open(ROOT / "tests/released/format_1.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="module")
def rerun(stored, tmp_path_factory):
    folder = shutil.copytree(stored, tmp_path_factory.mktemp("rerun") / "study")
    config = yaml.safe_load((folder / "my.yaml").read_text())
    # People enter late in this one, and the release did not correct for that.
    config["analyses"]["genetic"]["delayed_entry"] = "ignore"
    (folder / "my.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    snakemake(folder)
    return folder


def pairs(stored, rerun, pattern):
    found = sorted(path for path in stored.glob(f"results/{pattern}") if path.is_file())
    assert found
    return [(path, rerun / path.relative_to(stored)) for path in found]


def test_stored_results_verify_and_so_does_their_rerun(stored, rerun):
    assert [verify(folder).count("every file matches its record") for folder in (stored, rerun)] == [2, 2]


def test_a_rerun_keeps_every_file_column_and_key(stored, rerun):
    written = {
        name: json.loads((rerun / "results" / name / "provenance.json").read_text())["outputs"]
        for name in ("records", "genetic")
    }
    for old, new in pairs(stored, rerun, "*/**/[!.]*"):
        analysis, *parts = old.relative_to(stored / "results").parts
        if old.name != "provenance.json" and "genotypes" not in parts:
            assert "/".join(parts) in written[analysis]
        if old.suffix == ".tsv":
            assert set(table(old)) <= set(table(new)), old
        elif old.suffix == ".parquet" and "genotypes" not in parts:
            assert set(pd.read_parquet(old)) <= set(pd.read_parquet(new)), old
        elif old.suffix == ".json" and len(parts) == 1:
            assert json.loads(old.read_text()).keys() <= json.loads(new.read_text()).keys(), old


@pytest.mark.parametrize("name", ROW_NAMES)
def test_a_rerun_keeps_every_row_and_its_numbers(stored, rerun, name):
    for paths in pairs(stored, rerun, f"*/{name}"):
        old, new = (table(path).fillna(dict.fromkeys(ROW_NAMES[name], "")).set_index(ROW_NAMES[name]) for path in paths)
        assert set(old.index) <= set(new.index)
        new = new.loc[old.index]
        if "se" in old:
            fitted = old.se.notna()
            for column in ("estimate", "se"):
                moved = ((new[column] - old[column]).abs() / old.se)[fitted]
                assert (moved < 0.01).all(), moved[~(moved < 0.01)]
        if name == "checks.tsv":
            assert new.status.equals(old.status)
            np.testing.assert_allclose(new.value, old.value, rtol=0.05)
        if name == "estimates.tsv":
            assert new[["leads", "estimand", "n", "events"]].equals(old[["leads", "estimand", "n", "events"]])
