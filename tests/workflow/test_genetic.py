"""From genotype files to per-variant results: once through Snakemake, and the special cases step by step."""

import sys
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

from ctsls.common import layout
from ctsls.common.files import read_json, write_json, write_parquet
from ctsls.config.genetics import GeneticInstruments
from ctsls.report.figures import variants as figures
from ctsls.steps import covariates, genetics, variants
from tests.genetics.builders import panel, write_pgen, write_rows, write_weights
from tests.workflow import harness

WEIGHTS = np.array([0.6, -0.5, 0.4, 0.7, -0.6, 0.5])
EFFECT = -0.5


def write_study(folder):
    """Two chromosomes and a cohort, each in its own order. Returns the true score by id."""
    data = panel(*(f"{1 + i // 3} {10 + i} rs{i} A,G" for i in range(6)), people=2_000)
    data.ids = [f"person{number}" for number in data.ids]
    rng = np.random.default_rng(2)
    (folder / "geno").mkdir()
    for chrom, sites in ((1, [0, 1, 2]), (2, [3, 4, 5])):
        write_pgen(data.take(sites, rng.permutation(2_000)), folder / f"geno/chr{chrom}")
    write_pgen(panel("3 10 other A,G"), folder / "geno/chr3")
    write_weights(folder, *(f"rs{i} G A {w}" for i, w in enumerate(WEIGHTS)), "rs9 G A 1", header="rsid ea oa beta")
    score = WEIGHTS @ [data.copies(site, "G") for site in range(6)]
    confounder, noise, error, age = rng.standard_normal((4, 2_000))
    sbp = score + confounder + 0.5 * noise
    log_time, censoring = EFFECT * sbp + 0.5 * confounder + 0.5 * error, rng.normal(1, 2, 2_000)
    outcome = {"time": np.exp(np.minimum(log_time, censoring)), "event": (log_time <= censoring) * 1}
    cohort = pd.DataFrame({"id": [*data.ids[:-5], *"abcde"], **outcome, "sbp": sbp, "age": age})
    cohort.sample(frac=1, random_state=1).to_csv(folder / "cohort.csv", index=False)
    return pd.Series(score, index=data.ids)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("genetic")
    score = write_study(folder)
    analysis = {
        "data": {"path": "cohort.csv", "id": "id"},
        "outcome": {"time": "time", "event": "event"},
        "exposure": "sbp",
        "instruments": {"genotypes": "geno/chr{chrom}.pgen", "weights": "weights.tsv", "chromosomes": [1, 2]},
        "covariates": ["age"],
    }
    stricter = analysis | {"instruments": analysis["instruments"] | {"min_matched": 0.8}, "covariates": []}
    harness.write_config(folder, {"mr": analysis, "other": stricter})
    log = harness.snakemake(folder, "results/mr/variant_associations.tsv", "results/other/variants.tsv")
    (folder / "snakemake.log").write_text(log)
    return folder / "results/mr", score


def test_the_score_reaches_the_design_by_id(finished):
    results, expected = finished
    score = pd.read_parquet(results / "participant_data/score.parquet")
    design = pd.read_parquet(results / layout.DESIGN)
    assert (list(score), len(score), len(design)) == (["id", "score"], 2_000, 1_995)
    for table in (score, design):
        np.testing.assert_allclose(table["score"], expected[table["id"].tolist()], atol=1e-12)
    assert pd.read_csv(results / "variants.tsv", sep="\t")["fate"].tolist() == ["matched"] * 6 + ["absent"]


def test_analyses_with_the_same_weights_share_the_job_for_each_file(finished):
    results, _ = finished
    assert (results.parents[1] / "snakemake.log").read_text().count("rule score_genotypes:") == 2
    assert (results / layout.SCORE).read_bytes() == (results.parent / "other" / layout.SCORE).read_bytes()


def test_everyone_genotyped_is_kept_for_the_selection_check(finished):
    results, expected = finished
    everyone = pd.read_parquet(results / layout.EVERYONE_GENOTYPED).set_index("id")
    assert everyone["score"].to_dict() == pytest.approx(expected.to_dict())


def test_the_associations_give_the_ivw_rows(finished):
    results, _ = finished
    table = pd.read_csv(results / "variant_associations.tsv", sep="\t")
    rows = {
        row["method"]: row for row in read_json(results / "steps/variants.json")["rows"] if row["analysis"] == "ivw"
    }
    assert set(table["id.outcome"]) == set(rows) == {"ctsls", "rank", "cox", "additive"}
    for method, part in table.groupby("id.outcome"):
        on_exposure, weights = part["beta.exposure"], (part["beta.exposure"] / part["se.outcome"]) ** 2
        np.testing.assert_allclose(on_exposure, WEIGHTS, atol=0.15)
        assert np.average(part["beta.outcome"] / on_exposure, weights=weights) == pytest.approx(
            rows[method]["estimate"]
        )
    assert all(abs(rows[method]["estimate"] - EFFECT) < 3 * rows[method]["se"] for method in ("ctsls", "rank"))


def test_no_id_leaves_the_private_folder(finished):
    results, _ = finished
    shared = [path for path in results.parent.rglob("*") if path.is_file() and layout.PRIVATE not in path.parts]
    assert len(shared) > 3
    assert not [path for path in shared if b"person0" in path.read_bytes()]


def test_the_figures_show_every_variant_and_pooled_estimate(finished):
    facts = read_json(finished[0] / "steps/variants.json") | {"drawn": ["rank", "cox"]}
    for draw in (figures.scatter_figure, figures.funnel_figure):
        figure = draw(facts)
        assert len(figure.axes[1].lines[0].get_xdata()) == 6
        assert len(figure.legends[0].texts) == 4
    for draw, lines in ((figures.forest_figure, 6 + 4), (figures.leave_one_out_figure, 6 + 1)):
        assert len(draw(facts).axes[0].get_yticklabels()) == lines


def run_steps(folder, **settings):
    cohort = pd.read_csv(folder / "cohort.csv")
    write_parquet(cohort, folder / layout.COHORT)
    write_parquet(pd.DataFrame(), folder / layout.POPULATION)
    write_json({"attrition": [], "notes": [], "alternatives": []}, folder / layout.COHORT_FACTS)
    config = GeneticInstruments(**settings)
    for key, file in config.genotype_files().items():
        genetics.score_one_file(folder, key, asdict(file), settings)
    genetics.combine_files(folder, settings)
    covariates.run(folder, {"exposure": "sbp", "instruments": settings}, "cohort.csv")
    variants.run(folder, settings, {}, seed=1)
    return list(pd.read_parquet(folder / layout.INSTRUMENTS)), read_json(folder / "steps/variants.json")


@pytest.mark.parametrize(
    ("settings", "columns", "reason"),
    [
        ({"use": "variants"}, [f"rs{i}" for i in range(6)], None),
        ({"use": "unweighted", "max_separate_variants": 5}, ["unweighted_score"], "The score has 6 variants"),
        ({"genotypes": "ready.sscore", "weights": None}, ["score"], "A ready .sscore"),
    ],
)
def test_other_instruments(tmp_path, monkeypatch, settings, columns, reason):
    monkeypatch.chdir(tmp_path)
    write_rows(tmp_path / "ready.sscore", [("#IID", "SCORE1_SUM"), *write_study(tmp_path).items()])
    found, facts = run_steps(tmp_path, **{"genotypes": "geno/chr{chrom}.pgen", "weights": "weights.tsv"} | settings)
    assert found == ["id", *columns]
    assert facts["checks"][0]["status"] == ("not_applicable" if reason else "pass")
    assert all(reason in row["note"] if reason else row["se"] > 0 for row in facts["rows"])
    assert pd.read_csv(tmp_path / "variant_associations.tsv", sep="\t").empty == bool(reason)


def test_a_ready_score_that_lowers_the_exposure_reaches_a_report_that_says_so(tmp_path):
    write_rows(tmp_path / "ready.sscore", [("#IID", "SCORE1_SUM"), *(-write_study(tmp_path)).items()])
    keys = {"exposure": "sbp", "instruments": {"genotypes": "ready.sscore"}, "covariates": ["age"]}
    harness.write_config(tmp_path, {"mr": harness.ANALYSIS | keys})
    harness.snakemake(tmp_path)
    page = (tmp_path / "results/mr/report.html").read_text()
    assert "moves the exposure the wrong way" in page
    assert "The score came ready-made" in page
    harness.run([sys.executable, "-m", "ctsls", "verify", "results/mr"], tmp_path)


def test_people_with_too_few_calls_reach_the_attrition(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [(person, 2 if person == "person0007" else 12, score) for person, score in write_study(tmp_path).items()]
    write_rows(tmp_path / "ready.sscore", [("#IID", "ALLELE_CT", "SCORE1_SUM"), *rows])
    run_steps(tmp_path, genotypes="ready.sscore", max_missing_per_person=0.5)
    assert pd.read_csv(tmp_path / layout.ATTRITION, sep="\t")["remaining"].iloc[-1] == 1_994
