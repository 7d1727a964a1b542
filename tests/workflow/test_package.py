"""The wheel, away from the checkout, and the simulation study's target."""

import os
import re
import sys
import zipfile

import pytest

from ctsls import cli
from tests.workflow.harness import ANALYSIS, ROOT, cohort, run, snakemake, table, write_config


def test_the_wheel_carries_the_workflow_from_init_to_the_report(tmp_path):
    run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], ROOT)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    work = tmp_path / "work"
    work.mkdir()
    names = {"time": "years", "event": "cvd", "x": "sbp", "z1": "sbp_earlier", "d1": "age", "d2": "bmi"}
    cohort().rename(columns=names).assign(sex=["female", "male"] * 400).to_csv(work / "cohort.csv", index=False)
    installed = {"env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    location = run([sys.executable, "-c", "import ctsls; print(ctsls.snakefile())"], work, **installed)
    assert location.startswith(str(tmp_path / "site"))
    assert "no `analyses`" in run([sys.executable, "-m", "ctsls", "run"], work, succeeds=False, **installed)
    run([sys.executable, "-m", "ctsls", "init"], work, **installed)
    run([sys.executable, "-m", "ctsls", "run", "--config", "output_dir=out"], work, **installed)
    assert "mmHg of sbp" in (work / "out/my_analysis/report.html").read_text()


def test_init_never_overwrites(tmp_path, capsys):
    (tmp_path / "config.yaml").write_text("mine")
    assert cli.main(["init", str(tmp_path)]) == 2
    assert "already exists" in capsys.readouterr().err
    assert (tmp_path / "config.yaml").read_text() == "mine"


def test_run_has_its_own_short_help(tmp_path):
    text = run([sys.executable, "-m", "ctsls", "run", "--help"], tmp_path)
    assert text.startswith("usage: ctsls run")
    assert "--configfile" in text


def test_fields_lists_what_to_export(capsys):
    assert cli.main(["fields", str(ROOT / "config/examples/ukbiobank.yaml")]) == 0
    assert {"31", "53", "4080", "130708", "41270"} <= set(capsys.readouterr().out.split())


def test_the_demo_is_the_default(tmp_path):
    plan = run([sys.executable, "-m", "snakemake", "-n", "-s", ROOT / "Snakefile"], tmp_path)
    assert all(part in plan for part in ("synthetic_biobank", "sbp_cvd/report.html", "sbp_cvd_genetic/variants.tsv"))


def test_the_simulation_study_runs_a_tiny_grid_and_grows_without_redoing_it(tmp_path):
    grid = {"n": [100], "censored": [0.25], "scenario": [1], "anderson_rubin": True}
    write_config(tmp_path, {}, simulation={"replicates": 5, "designs": {"tiny": grid}})
    snakemake(tmp_path, "simulation_study")
    folder = tmp_path / "results/simulation_study"
    summary, replicates = table(folder / "summary.tsv", "method"), table(folder / "replicates.tsv")
    assert list(summary.index) == ["ctsls", "ctsls_as_printed", "ctsls_unweighted", "cols", "rank", "pbiv"]
    assert summary.bias["rank"] == pytest.approx(replicates.query("method == 'rank'").estimate.mean() - 1)
    assert summary.anderson_rubin_coverage.notna().tolist() == [True, True, True, False, True, False]
    assert {path.stem for path in folder.glob("figures/*.png")} == {
        "tiny_error",
        "tiny_variance",
        "tiny_coverage",
        "tiny_time",
    }
    write_config(tmp_path, {}, simulation={"replicates": 5, "designs": {"tiny": grid | {"n": [100, 200]}}})
    assert snakemake(tmp_path, "simulation_study", "--dry-run").count("rule simulate_chunk:") == 1


def test_run_finds_the_config_in_its_directory_and_explains_a_broken_one(tmp_path, capsys):
    (tmp_path / "config.yaml").write_text("seed: 2")
    command = cli.snakemake_command(["-d", str(tmp_path), "--config", "seed=3", "-c1"])
    assert command[-3:] == ["-c1", "--configfile", str(tmp_path / "config.yaml")]
    (tmp_path / "config.yaml").write_text("seed: 2\nanalyses: [a\n")
    assert cli.main(["run", "--directory", str(tmp_path)]) == 2
    assert "line 2" in capsys.readouterr().err
    assert cli.main(["run", "--configfile", "nowhere.yaml"]) == 2


def test_memory_grows_with_the_input_and_on_a_retry(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(200 * 2**20)
    (tmp_path / "small.csv").touch()
    write_config(tmp_path, {size: ANALYSIS | {"data": f"{size}.csv"} for size in ("small", "large")})

    def memory(size, *flags):
        plan = snakemake(tmp_path, f"results/{size}/participant_data/cohort.parquet", "--dry-run", *flags)
        return int(re.search(r"mem_mb=(\d+)", plan)[1])

    assert memory("small", "--attempt", "2") == 2 * memory("small") < memory("large")
