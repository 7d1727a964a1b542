"""The whole workflow on public cohorts."""

import pytest
import yaml

from tests import public_data
from tests.cohort.test_records import NAFLD
from tests.workflow.harness import ctsls_run, snakemake, table, write_config


def test_health_records_run_from_three_tables_to_an_answer(tmp_path):
    public_data.write_nafld(tmp_path)
    model = {"exposure": "sbp_second", "instruments": ["sbp_first"], "covariates": ["age", "male"], "bootstrap": 10}
    write_config(tmp_path, {"nafld": yaml.safe_load(NAFLD) | model})
    screen = ctsls_run(tmp_path)
    assert table(tmp_path / "results/nafld/attrition.tsv").remaining[:3].tolist() == [17_549, 3_452, 2_873]
    assert table(tmp_path / "results/nafld/attrition.tsv").step.iloc[-1] == "Follow-up ended on or before entry"
    assert "Each extra" in screen
    assert len(screen.splitlines()) <= 40


@pytest.fixture(scope="module")
def finished(reference_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("real")
    vitamin_d = {
        "outcome": {"time": "time", "event": "death"},
        "exposure": "vitd",
        "instruments": ["filaggrin"],
    }
    framingham = {
        "outcome": {"time": "days", "event": "cvd"},
        "exposure": "sbp_exam2",
        "instruments": ["sbp_exam1"],
    }
    analyses = {
        "vitd": vitamin_d | {"covariates": ["age"]},
        "framingham_sbp": framingham | {"covariates": ["sex", "age", "bmi", "smoker"]},
    }
    write_config(
        folder,
        {name: keys | {"data": str(reference_data / f"{name}.csv")} for name, keys in analyses.items()},
    )
    snakemake(folder)
    return folder / "results"


def test_framingham_leads_with_the_rank_estimate(finished):
    folder = finished / "framingham_sbp"
    assert table(folder / "attrition.tsv")[["removed", "remaining"]].to_numpy().tolist() == [
        [0, 3930],
        [245, 3685],
        [11, 3674],
    ]
    (lead,) = table(folder / "estimates.tsv").query("leads").itertuples()
    assert (lead.method, lead.estimate) == ("rank", pytest.approx(-0.020976, abs=0.05 * 0.00265))
    assert "The rank estimate answers the question" in (folder / "report.html").read_text()


def test_the_vitamin_d_report_says_that_its_instrument_is_weak(finished):
    page = (finished / "vitd/report.html").read_text()
    assert "The instrument is weak" in page[: page.index("Checks that did not pass")]
