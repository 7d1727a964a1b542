"""Each promise of the audit trail."""

import hashlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import pytest

from ctsls import cli
from tests.workflow.harness import ANALYSIS, ROOT, cohort, command, ctsls_run, snakemake, write_config

ANALYSES = {"a": ANALYSIS, "b": ANALYSIS | {"data": "other.csv"}}
LAST = {"write_report", "record_provenance"}
AFTER_DESIGN = {"check_first_stage", "fit", "refit", "sensitivity", "residual_density"} | LAST


def write_study(folder, analyses):
    cohort().to_csv(folder / "cohort.csv", index=False)
    cohort(seed=2).to_csv(folder / "other.csv", index=False)
    write_config(folder, analyses)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("audit")
    write_study(folder, ANALYSES)
    (folder / "screen.txt").write_text(ctsls_run(folder, "--cores", "8", "--", "all"))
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
    assert (record["format_version"], record["seed"]) == (2, 1)
    assert record["config"]["analyses"]["a"]["residuals"] == "observed"
    assert {"python", "ctsls", "numpy", "snakemake"} <= set(record["versions"])
    assert record["inputs"] == {"cohort.csv": hashlib.sha256((original / "cohort.csv").read_bytes()).hexdigest()}
    written = {path for path in folder.rglob("[!.]*") if path.is_file() and path.suffix != ".log"}
    written -= {folder / "provenance.json", *folder.glob("**/.audit/*")}
    assert record["outputs"] == {
        str(path.relative_to(folder)): hashlib.sha256(path.read_bytes()).hexdigest() for path in written
    }
    steps = {step["rule"]: step for step in record["steps"]}
    assert set(steps) == {"extract_cohort", "list_codes", "construct_covariates"} | AFTER_DESIGN - {"record_provenance"}
    assert steps["extract_cohort"]["read"] == record["inputs"]
    assert steps["fit"]["wrote"]["results/a/estimates.tsv"] == record["outputs"]["estimates.tsv"]
    assert {"python", "ctsls", "matplotlib", "jinja2"} <= set(steps["write_report"]["versions"])
    assert steps["fit"]["code_digest"] != steps["write_report"]["code_digest"]


def test_an_edited_table_is_refused_by_every_rerun_until_it_is_rebuilt(original, study, capsys):
    estimates, provenance = study / "results/a/estimates.tsv", study / "results/a/provenance.json"
    estimates.write_text(estimates.read_text().replace("0", "1"))
    first = ctsls_run(study, succeeds=False)
    assert first.splitlines()[-1].startswith("ERROR: a: results/a/estimates.tsv has changed since the step fit wrote")
    assert "Report: results/b" in first and "Report: results/a" not in first
    assert not provenance.exists()
    assert cli.main(["verify", str(study / "results")]) == 1
    assert "a: output estimates.tsv has changed" in capsys.readouterr().out
    assert snakemake(study, succeeds=False).splitlines()[-1] == first.splitlines()[-1]
    ctsls_run(study, *re.search(r"`(--forcerun .*?)`", first)[1].split())
    assert provenance.read_text() == (original / "results/a/provenance.json").read_text()


def test_an_edited_intermediate_file_stops_the_steps_that_read_it(study):
    with (study / "results/a/participant_data/design.json").open("a") as stream:
        stream.write(" ")
    screen = ctsls_run(study, succeeds=False)
    assert screen.count("design.json has changed since the step construct_covariates wrote it") == 1


def test_outputs_with_no_record_are_rebuilt(study):
    shutil.rmtree(study / ".snakemake")
    (study / "results/a/.audit/sensitivity.tsv.json").unlink()
    assert planned(study) == {"a": {"sensitivity"} | LAST}


def test_a_run_shows_its_progress_and_each_answer_and_keeps_the_rest_in_a_log(original):
    screen = (original / "screen.txt").read_text()
    for name in ANALYSES:
        entry = json.loads((original / f"results/{name}/steps/report.json").read_text())
        assert entry["answer"] in " ".join(screen.split())
        assert f"Report: results/{name}/report.html" in screen
    assert re.match(r"Running \d+ steps:.* 100%\n", screen)
    assert len(screen.splitlines()) <= 40
    assert "rule fit:" in (original / re.search("Full log: (.*)", screen)[1]).read_text()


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
    shutil.rmtree(folder / ".audit")
    record = json.loads((folder / "provenance.json").read_text())
    (folder / "provenance.json").write_text(json.dumps(record | {"code_digest": "0", "versions": {"numpy": "1.0"}}))
    assert (cli.main(["verify", str(folder)]), cli.main(["verify", str(folder), "--shareable"])) == (1, 0)
    assert re.search(r"code has changed.*\n.*numpy was 1.0", capsys.readouterr().out)
    (folder / "provenance.json").write_text(json.dumps(record | {"format_version": 99}))
    assert cli.main(["verify", str(folder)]) == 1
    assert "newer ctsls" in capsys.readouterr().out


def test_a_second_run_does_nothing_and_ends_with_the_same_summary(study):
    summary = (study / "screen.txt").read_text().partition("\n\n")[2]
    for screen in (snakemake(study), ctsls_run(study, "--full-log")):
        assert "Building DAG" in screen and "Nothing to be done" in screen
        assert screen.endswith(f"\n\n{summary}")


def test_an_upgrade_reruns_the_steps_that_use_the_package(study, tmp_path):
    (tmp_path / "site/jinja2-99.dist-info").mkdir(parents=True)
    (tmp_path / "site/jinja2-99.dist-info/METADATA").write_text("Name: jinja2\nVersion: 99\n")
    upgraded = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(tmp_path / "site")])}
    assert planned(study, env=upgraded) == {"a": LAST, "b": LAST}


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
        ({"tau": 2}, {"fit", "refit", "sensitivity"} | LAST),
        ({"interactions": [["d1", "d2"]]}, {"construct_covariates"} | AFTER_DESIGN),
    ],
)
def test_a_changed_setting_reruns_the_steps_that_it_affects(study, setting, rules):
    write_config(study, ANALYSES | {"a": ANALYSIS | setting})
    assert planned(study) == {"a": rules}


@pytest.mark.parametrize(
    ("file", "rules"),
    [
        ("sensitivity/refits.py", {"refit", "sensitivity"} | LAST),
        ("report/templates/style.css", LAST),
        ("estimators/gehan.py", {"construct_covariates"} | AFTER_DESIGN),
        ("cohort/ukbiobank/definitions.yaml", {"extract_cohort", "list_codes", "construct_covariates"} | AFTER_DESIGN),
    ],
)
def test_changed_code_reruns_the_steps_that_use_it(study, tmp_path, file, rules):
    library = shutil.copytree(ROOT / "ctsls", tmp_path / "edited/ctsls")
    with (library / file).open("a") as stream:
        stream.write("\n")
    # Snakemake would put the Snakefile's folder first, were it not on the path already.
    edited = os.environ | {"PYTHONPATH": os.pathsep.join([str(library.parent), str(ROOT)])}
    assert planned(study, env=edited) == {"a": rules, "b": rules}


def test_a_run_on_one_core_killed_three_times_ends_with_the_same_bytes(original, tmp_path):
    write_study(tmp_path, {"a": ANALYSIS})
    steps = ["extract_cohort", "fit", "write_report"]
    for step in steps:
        process = subprocess.Popen(command(cores=1), cwd=tmp_path, start_new_session=True, stderr=subprocess.DEVNULL)
        while not list(tmp_path.glob(f"results/a/**/logs/{step}.log")):
            assert process.poll() is None
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        if step == steps[0]:
            assert "once with `--unlock`" in ctsls_run(tmp_path, succeeds=False).splitlines()[-1]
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
    assert re.search(r"ERROR: scoring chr.*: There is no file", output)
    assert re.search(r"ERROR: ids: .*cohort.csv.*'name'", output)
    assert re.search(r"ERROR: weak: The instrument is weak.*`weak_instrument`", output)
    assert [path.parent.name for path in tmp_path.glob("results/*/estimates.tsv")] == ["good"]
    assert not list(tmp_path.rglob(".partial*"))


def test_ctrl_c_ends_with_how_to_resume(tmp_path):
    write_study(tmp_path, {"a": ANALYSIS})
    arguments = [sys.executable, "-m", "ctsls", "run", "--configfile", "my.yaml"]
    # Tests that run in the background inherit an order to ignore Ctrl-C.
    as_in_a_terminal = {"start_new_session": True, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(arguments, cwd=tmp_path, stderr=subprocess.PIPE, text=True, **as_in_a_terminal) as process:
        while not list(tmp_path.glob("results/a/**/logs/*.log")):
            assert process.poll() is None
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGINT)
        screen = process.stderr.read()
    assert process.returncode != 0
    assert "Repeat the command to resume" in screen.splitlines()[-1]
    assert "Traceback" not in screen
    assert not list(tmp_path.glob(".snakemake/locks/*"))


def test_a_mistyped_column_stops_the_run_before_any_job(tmp_path):
    write_study(tmp_path, {"a": ANALYSIS | {"covariates": ["d1", "D22"]}})
    message = "ERROR: a: cohort.csv has no column 'D22'. Did you mean 'd2'? It is named as a covariate."
    assert ctsls_run(tmp_path, succeeds=False).splitlines()[1:] == ["", message]
    assert snakemake(tmp_path, succeeds=False).splitlines()[-1] == message
    assert not (tmp_path / "results").exists()


def test_a_mistyped_column_is_named_first_and_other_analyses_go_on(study):
    write_config(study, {"a": ANALYSIS | {"covariates": ["d1", "D22"]}, "b": ANALYSES["b"] | {"title": "New"}})
    first, *middle, last = ctsls_run(study, succeeds=False).splitlines()
    assert first == f"{last} The other analyses go on."
    assert "no column 'D22'" in last
    assert {"b: New", "Out of date, from an earlier run: results/a/report.html"} <= set(middle)


def test_a_bad_config_stops_before_any_job(tmp_path):
    write_study(tmp_path, ANALYSES | {"b": ANALYSIS | {"covariate": ["d1"]}})
    assert "unknown key 'covariate'. Did you mean 'covariates'?" in snakemake(tmp_path, succeeds=False)
    assert not (tmp_path / "results").exists()
