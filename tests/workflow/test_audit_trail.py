"""Each promise of the audit trail."""

import hashlib
import json
import os
import re
import shutil
import signal
import subprocess
import time

import pytest

from ctsls import cli
from tests.workflow.harness import ANALYSIS, ROOT, cohort, command, snakemake, write_config

ANALYSES = {"a": ANALYSIS, "b": ANALYSIS | {"data": "other.csv"}}
LAST = {"write_report", "record_provenance"}
AFTER_DESIGN = {"check_first_stage", "fit", "sensitivity", "residual_density"} | LAST


def write_study(folder, analyses):
    cohort().to_csv(folder / "cohort.csv", index=False)
    cohort(seed=2).to_csv(folder / "other.csv", index=False)
    write_config(folder, analyses)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("audit")
    write_study(folder, ANALYSES)
    snakemake(folder, cores=8)
    return folder


@pytest.fixture
def study(original, tmp_path):
    return shutil.copytree(original, tmp_path / "moved")


def planned(folder, **keywords):
    """The rules that would run, by analysis."""
    jobs = {}
    for rule, body in re.findall(r"^rule (\w+):\n((?: .*\n)+)", snakemake(folder, "--dry-run", **keywords), re.M):
        if found := re.search(r"wildcards: analysis=(\w+)", body):
            jobs.setdefault(found[1], set()).add(rule)
    return jobs


def test_provenance_records_the_config_the_software_and_every_file(original):
    folder = original / "results/a"
    record = json.loads((folder / "provenance.json").read_text())
    assert (record["format_version"], record["seed"]) == (1, 1)
    assert record["config"]["analyses"]["a"]["residuals"] == "observed"
    assert {"python", "ctsls", "numpy", "snakemake"} <= set(record["versions"])
    assert record["inputs"] == {"cohort.csv": hashlib.sha256((original / "cohort.csv").read_bytes()).hexdigest()}
    written = {path for path in folder.rglob("[!.]*") if path.is_file() and path.suffix != ".log"} - {
        folder / "provenance.json"
    }
    assert record["outputs"] == {
        str(path.relative_to(folder)): hashlib.sha256(path.read_bytes()).hexdigest() for path in written
    }


def test_verify_names_what_changed(study, capsys):
    assert cli.main(["verify", str(study / "results")]) == 0
    (study / "results/a/estimates.tsv").write_text("edited")
    (study / "results/a/report.html").unlink()
    (study / "cohort.csv").write_text("replaced")
    capsys.readouterr()
    assert cli.main(["verify", str(study / "results")]) == 1
    assert [line.partition("results/")[2] for line in capsys.readouterr().out.splitlines()] == [
        "a: output estimates.tsv has changed",
        "a: output report.html is missing",
        "a: input cohort.csv has changed",
        "b: every file matches its record",
    ]


def test_verify_on_exported_results_from_other_software(study, capsys):
    folder = study / "results/b"
    shutil.rmtree(folder / "participant_data")
    record = json.loads((folder / "provenance.json").read_text())
    (folder / "provenance.json").write_text(json.dumps(record | {"code_digest": "0", "versions": {"numpy": "1.0"}}))
    assert (cli.main(["verify", str(folder)]), cli.main(["verify", str(folder), "--shareable"])) == (1, 0)
    assert re.search(r"code has changed.*\n.*numpy was 1.0", capsys.readouterr().out)
    (folder / "provenance.json").write_text(json.dumps(record | {"format_version": 99}))
    assert cli.main(["verify", str(folder)]) == 1
    assert "newer ctsls" in capsys.readouterr().out


def test_a_second_run_does_nothing(study):
    assert "Nothing to be done" in snakemake(study)


def test_changed_data_reruns_its_analysis_alone_even_with_an_old_date(study):
    cohort(seed=3).to_csv(study / "other.csv", index=False)
    os.utime(study / "other.csv", (0, 0))
    assert planned(study) == {"b": {"extract_cohort", "list_codes", "construct_covariates"} | AFTER_DESIGN}


@pytest.mark.parametrize(
    ("setting", "rules"),
    [
        ({"title": "New"}, LAST),
        ({"bootstrap": 20}, {"sensitivity"} | LAST),
        ({"min_count": 10}, {"list_codes", "construct_covariates"} | AFTER_DESIGN),
        ({"tau": 2}, {"fit", "sensitivity"} | LAST),
        ({"interactions": [["d1", "d2"]]}, {"construct_covariates"} | AFTER_DESIGN),
    ],
)
def test_a_changed_setting_reruns_the_steps_that_it_affects(study, setting, rules):
    write_config(study, ANALYSES | {"a": ANALYSIS | setting})
    assert planned(study) == {"a": rules}


@pytest.mark.parametrize(
    ("file", "rules"),
    [
        ("diagnostics/akritas.py", {"residual_density"} | LAST),
        ("report/templates/style.css", LAST),
        ("estimators/gehan.py", {"fit", "sensitivity", "residual_density"} | LAST),
        ("cohort/ukbiobank/definitions.yaml", {"extract_cohort", "list_codes", "construct_covariates"} | AFTER_DESIGN),
    ],
)
def test_changed_code_reruns_the_steps_that_use_it(study, tmp_path, file, rules):
    library = shutil.copytree(ROOT / "ctsls", tmp_path / "edited/ctsls")
    with (library / file).open("a") as stream:
        stream.write("\n")
    assert planned(study, env=os.environ | {"PYTHONPATH": str(library.parent)}) == {"a": rules, "b": rules}


def test_a_run_on_one_core_killed_at_every_step_ends_with_the_same_bytes(original, tmp_path):
    write_study(tmp_path, {"a": ANALYSIS})
    steps = [
        "extract_cohort",
        "construct_covariates",
        "check_first_stage",
        "fit",
        "sensitivity",
        "residual_density",
        "write_report",
    ]
    for step in steps:
        process = subprocess.Popen(command(cores=1), cwd=tmp_path, start_new_session=True, stderr=subprocess.DEVNULL)
        while not list(tmp_path.glob(f"results/a/**/logs/{step}.log")):
            assert process.poll() is None
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        snakemake(tmp_path, "--unlock")
    snakemake(tmp_path, cores=1)
    records = [json.loads((folder / "results/a/provenance.json").read_text()) for folder in (original, tmp_path)]
    assert records[0] == records[1]


def test_failing_analyses_say_why_and_do_not_spoil_another(tmp_path):
    cohort(instrument_effect=0.02).to_csv(tmp_path / "weak.csv", index=False)
    failing = {
        "typo": ANALYSIS | {"covariates": ["d1", "D22"]},
        "absent": ANALYSIS | {"data": "nowhere.csv"},
        "no_genotypes": ANALYSIS | {"instruments": {"genotypes": "chr{chrom}.pgen", "weights": "weights.tsv"}},
        "ids": ANALYSIS | {"data": "cohort.csv", "covariates": ["d1", "name"]},
        "weak": ANALYSIS | {"data": "weak.csv", "weak_instrument": "stop"},
    }
    write_study(tmp_path, failing | {"good": ANALYSIS})
    cohort().assign(name=lambda frame: frame.id).to_csv(tmp_path / "cohort.csv", index=False)
    output = snakemake(tmp_path, *(f"results/{name}/estimates.tsv" for name in [*failing, "good"]), succeeds=False)
    assert re.search(r"ERROR: typo: .*cohort.csv.*'D22'.*Did you mean 'd2'", output)
    assert "ERROR: absent: There is no file nowhere.csv" in output
    assert re.search(r"ERROR: no_genotypes: .*(weights.tsv|chr)", output)
    assert re.search(r"ERROR: ids: .*cohort.csv.*'name'", output)
    assert re.search(r"ERROR: weak: The instrument is weak.*`weak_instrument`", output)
    assert [path.parent.name for path in tmp_path.glob("results/*/estimates.tsv")] == ["good"]
    assert not list(tmp_path.rglob(".partial*"))


def test_a_bad_config_stops_before_any_job(tmp_path):
    write_study(tmp_path, ANALYSES | {"b": ANALYSIS | {"covariate": ["d1"]}})
    assert "unknown key 'covariate'. Did you mean 'covariates'?" in snakemake(tmp_path, succeeds=False)
    assert not (tmp_path / "results").exists()
