"""A scan through Snakemake, beside an analysis or alone."""

import json
import sys

import pytest
import yaml

from ctsls.cli import main
from ctsls.simulation.biobank import write_biobank
from tests import public_data
from tests.cohort.test_records import NAFLD
from tests.scan.records import SCAN, write_records
from tests.workflow.harness import ctsls_run, run, snakemake, table, write_config


def write_scans(folder, **scans):
    (folder / "my.yaml").write_text(yaml.safe_dump({"scans": scans}))


def test_a_scan_of_real_conditions_runs_alone_resumes_and_verifies(tmp_path):
    public_data.write_nafld(tmp_path)
    scan = yaml.safe_load(NAFLD) | {"exposure": "sbp_second", "instruments": ["sbp_first"], "chunks": 2}
    scan |= {"outcome": {"origin": "joined", "censor": ["futime"]}, "outcomes": {"code_length": 3}}
    people = public_data.nafld()[0].assign(joined=0)
    people.to_csv(tmp_path / "nafld1.csv", index=False)
    write_scans(tmp_path, nafld=scan | {"covariates": ["age", "male"]})
    assert "are associated with the instrument for sbp_second" in ctsls_run(tmp_path)
    folder = tmp_path / "results/nafld"
    rows, before = table(folder / "scan.tsv", "outcome"), (folder / "scan.tsv").read_bytes()
    assert set(rows.index) == set(public_data.nafld()[2].event)
    assert rows.estimate["htn"] > 3 * rows.se["htn"]
    assert 'href="nafld/report.html"' in (tmp_path / "results/index.html").read_text()
    assert "f_statistic" in json.loads((folder / "first_stage.json").read_text())
    assert "every file matches" in run([sys.executable, "-m", "ctsls", "verify", "results"], tmp_path)

    first, second = sorted(folder.glob("participant_data/chunks/*.json"))
    written = first.stat().st_mtime_ns
    for lost in (second, folder / "scan.tsv"):
        lost.unlink()
    snakemake(tmp_path, "results/nafld/scan.tsv", cores=1)
    assert (first.stat().st_mtime_ns, (folder / "scan.tsv").read_bytes()) == (written, before)


def test_a_genetic_scan_shares_its_scores_with_the_analysis_of_a_hit(tmp_path):
    write_biobank(tmp_path, seed=1, people=4000, effect=-0.02)
    model = {
        "data": {"path": "ukb.csv", "format": "ukbiobank"},
        "exposure": "sbp_repeat",
        "instruments": {"genotypes": "chr1.pgen", "weights": "one.tsv"},
        "covariates": ["sex"],
    }
    table(tmp_path / "weights.tsv").query("chr_name == 1").to_csv(tmp_path / "one.tsv", sep="\t", index=False)
    clock = {"origin": "birth", "end": "2021-09-30"}
    analyses = {"one": model | {"outcome": clock | {"event": "cvd"}}}
    write_config(tmp_path, analyses, scans={"many": model | {"outcome": clock, "outcomes": ["cvd"]}})
    screen = snakemake(tmp_path, "results/one/estimates.tsv", "results/many/provenance.json")
    assert screen.count("rule score_genotypes:") == 1
    single, row = table(tmp_path / "results/one/estimates.tsv", "method"), table(tmp_path / "results/many/scan.tsv")
    assert row.estimate[0] == pytest.approx(single.estimate["cox"], abs=0.01 * single.se["cox"])
    assert (row.se[0], row.n[0]) == (pytest.approx(single.se["cox"], rel=0.01), single.n["cox"])


def test_a_mistyped_column_of_a_scan_is_found_before_any_job(tmp_path):
    write_records(tmp_path, 100)
    write_scans(tmp_path, many=SCAN | {"covariates": ["agee"]})
    assert "many: people.csv has no column 'agee'. Did you mean 'age'?" in snakemake(tmp_path, succeeds=False)
    assert not (tmp_path / "results").exists()


def test_the_fields_of_a_scan_are_listed(tmp_path, capsys):
    data = {"path": "ukb.csv", "format": "ukbiobank"}
    scan = SCAN | {"data": data, "outcome": {"origin": "birth", "end": "2022-10-31"}, "covariates": []}
    write_scans(tmp_path, many=scan)
    assert main(["fields", str(tmp_path / "my.yaml")]) == 0
    assert {"31", "41270", "41280", "40001", "40000", "130000", "132604"} < set(capsys.readouterr().out.split())
