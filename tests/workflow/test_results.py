"""One run of several analyses side by side, and what it leaves behind."""

import base64
import json
import re

import numpy as np
import pandas as pd
import pytest

from tests import trials
from tests.workflow.harness import ANALYSIS, cohort, page_text, snakemake, table, write_config

MARKUP, FORMULA = "<script>alert(1)</script> $x^$", "=1+1"
LONG = cohort(1_500)
SHORT = cohort(3_000, censored=0.8, censoring="study_end", instrument_effect=0.03)
SHORT = SHORT.rename(columns={"d2": FORMULA}).assign(kind=np.where(SHORT.index < 7, "@rare", MARKUP))
SHORT.loc[20:22, "d1"] = np.nan


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a study")
    LONG.to_csv(folder / "cohort.csv", index=False)
    SHORT.to_parquet(folder / "short.parquet")
    short = {
        "data": {"path": "short.parquet", "id": "id"},
        "covariates": ["d1", FORMULA, "kind"],
        "subgroups": ["kind"],
    }
    analyses = {
        "long": ANALYSIS | {"pbiv": True, "exposure_unit": "mmHg"},
        "short": ANALYSIS | short | {"title": MARKUP, "exposure_unit": MARKUP, "min_count": 10},
    }
    write_config(folder, analyses)
    snakemake(folder, cores=8)
    return folder / "results"


def test_only_the_users_analyses_run(finished):
    assert {path.name for path in finished.iterdir()} == {"long", "short", "index.html", "logs", ".audit"}


def test_the_tables_hold_what_the_library_gives(finished):
    estimates = table(finished / "long/estimates.tsv", "method")
    assert list(estimates.index) == ["ctsls", "cols", "rank", "rmst", "pbiv", "cox", "additive", "risk"]
    for method, row in estimates.iterrows():
        expected = trials.fit(LONG, method=method).to_frame().loc["x"]
        np.testing.assert_allclose(row[expected.index].astype(float), expected, rtol=1e-6)
    assert estimates.time_ratio_per_sd["ctsls"] == pytest.approx(np.exp(estimates.estimate["ctsls"] * LONG.x.std()))
    first_stage = json.loads((finished / "long/first_stage.json").read_text())
    assert {key: first_stage[key] for key in trials.fit(LONG).first_stage.index} == pytest.approx(
        trials.fit(LONG).first_stage.to_dict()
    )
    assert pd.read_parquet(finished / "long/participant_data/design.parquet").id.tolist() == LONG.id.tolist()


def test_every_sensitivity_row_has_numbers_or_a_reason(finished):
    rows = table(finished / "long/sensitivity.tsv")
    assert set(rows.analysis) >= {
        *(
            "unweighted",
            "as_printed",
            "cols",
            "naive_variance",
            "bootstrap",
            "no_covariates",
            "leave_one_out",
        ),
        *(
            "anderson_rubin",
            "overidentification",
            "direct_effect",
            "follow_up_cut",
            "rmst_horizon",
            "negative_control",
        ),
    }
    assert rows[rows.p_value.isna()].note.str.startswith("Does not apply. ").all()


def test_the_density_is_on_a_regular_grid_and_integrates_to_the_identified_share(finished):
    for name, least, most in (("long", 0.97, 1), ("short", 0.2, 0.95)):
        grid = table(finished / name / "residual_density.tsv")
        steps = [np.diff(np.unique(grid[axis])) for axis in ("stage1", "stage2")]
        assert all(np.ptp(step) < 1e-9 for step in steps)
        assert least < grid.density.sum() * steps[0][0] * steps[1][0] <= most


def test_the_opening_follows_the_checks(finished):
    long, short = (page_text(finished / name / "report.html")[0] for name in ("long", "short"))
    assert "Each extra mmHg of x multiplies the time to event by" in long
    assert "cTSLS answers the question" in long
    assert "Running time" in long
    checks = table(finished / "short/checks.tsv", "check").status
    assert (checks["follow_up"], checks["instrument_strength"]) == ("fail", "warn")
    opening = short[: short.index("Checks that did not pass")]
    for phrase in ("The rank estimate answers", "instrument is weak", "Anderson-Rubin set", "cTSLS gives"):
        assert phrase in opening
    assert "residuals come from the rank slopes" in short
    assert "Number of tests: 2" in page_text(finished / "index.html")[0]


def test_the_index_gives_a_weak_instrument_the_anderson_rubin_p_value(finished):
    tests = table(finished / "short/sensitivity.tsv").query("analysis == 'anderson_rubin' and method == 'rank'")
    entry = json.loads((finished / "short/steps/report.json").read_text())
    assert entry["lead"]["p_value"] == pytest.approx(tests.p_value.item())
    assert entry["lead"]["p_value"] != pytest.approx(
        table(finished / "short/estimates.tsv", "method").p_value["rank"], 0.01
    )


def test_pages_are_self_contained_and_labels_stay_text(finished):
    for page in (finished / "short/report.html", finished / "index.html"):
        text, tags = page_text(page)
        assert MARKUP in text
        assert "script" not in [tag for tag, _ in tags]
        assert not re.search(r"https?://", page.read_text())
    images = [found["src"] for tag, found in page_text(finished / "short/report.html")[1] if tag == "img"]
    saved = {path.read_bytes() for path in (finished / "short/figures").glob("*.png")}
    assert {base64.b64decode(source.removeprefix("data:image/png;base64,")) for source in images} == saved
    assert len(saved) == len(list((finished / "short/figures").glob("*.svg"))) == 13


def test_no_cell_can_become_a_formula(finished):
    cells = {cell for path in finished.glob("short/*.tsv") for cell in re.split(r'[\t\n]"?', path.read_text())}
    assert f"'{FORMULA}" in cells
    assert not [cell for cell in cells if re.match(r"[=+@]|-[^\d]", cell) and cell != "-inf"]


def test_nothing_shareable_holds_an_id_or_a_persons_value(finished):
    shared = [path for path in finished.rglob("*") if path.suffix in (".tsv", ".json", ".html", ".log", ".svg")]
    text = "".join(path.read_text() for path in shared if "participant_data" not in path.parts)
    assert "person0" not in text
    numbers = {f"{float(found):.9g}" for found in re.findall(r"-?\d+\.\d{7,}", text)}
    assert len(numbers) > 10_000
    assert not numbers & {f"{value:.9g}" for value in LONG[["time", "x", "z1", "d1"]].to_numpy().ravel()}


def test_small_counts_are_masked_and_cannot_be_worked_out(finished):
    attrition = table(finished / "short/attrition.tsv").astype(str)
    assert attrition.iloc[-1].tolist() == ["Missing d1", "<10", "3000"]
    assert "<10" in table(finished / "short/descriptives.tsv", "statistic").loc["n (%) @rare", "all"]
    assert table(finished / "short/coefficients.tsv").query("term.str.startswith('kind')").estimate.isna().all()
    for path in [*finished.glob("short/[!.]*.*"), *finished.glob("short/steps/*.json")]:
        if path.suffix != ".png" and path.name not in ("residual_density.tsv", "provenance.json"):
            assert not re.search(r"(?<![\w.+/])2,?997(?![\w.])", path.read_text()), path


def test_the_strobe_table_fills_what_the_pipeline_knows(finished):
    strobe = table(finished / "long/strobe_mr.tsv", "item")
    assert strobe.index[strobe.filled].tolist() == [4, 5, 6, 7, 8, 9, 10, 11, 12, 13]
    assert "PBIV" in strobe.text[6]
    assert "PBIV" not in table(finished / "short/strobe_mr.tsv", "item").text[6]


def test_snakemakes_own_report_works(finished):
    snakemake(finished.parent, "--report", "snakemake.html")
    assert "residual_density" in (finished.parent / "snakemake.html").read_text()
