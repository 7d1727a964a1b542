"""Under `min_count`, no shareable file gives a count of people away, or describes a group that is smaller."""

import numpy as np
import pandas as pd
import pytest

from ctsls.analysis.coefficients import coefficient_table
from ctsls.common.files import read_json
from ctsls.config.analysis import FitSpec, IterationSpec, ModelSpec, StrengthSpec
from ctsls.config.cohort import CohortSpec
from ctsls.config.load import load_config
from ctsls.design.describe import describe
from ctsls.diagnostics.assessment import Assessment
from ctsls.steps import covariates, density, extract, first_stage, fit, genetics, variants
from ctsls.steps.stored import load_frame
from tests.workflow.harness import ANALYSIS, cohort, page_text, run_steps, table

PEOPLE, MIN_COUNT = 613, 10
ROW = np.arange(PEOPLE)
PLAIN = cohort(PEOPLE).assign(sex=np.where(ROW % 2, "m", "f"), three=np.array(["b", "c", "d"])[ROW % 3])
# Four people are the reference level of `kind`, three others a level of the instrument, and five a hazard stratum.
RARE = PLAIN.assign(
    kind=np.where(ROW < 4, "a", np.where(ROW % 3, "b", "c")),
    allele=np.where(ROW >= PEOPLE - 3, "tt", np.where(PLAIN.z2 > 0, "ct", "cc")),
    centre=np.where((PLAIN.event == 0) & ((PLAIN.event == 0).cumsum().between(11, 15)), "west", "east"),
)
RARE_KEYS = {"instruments": ["z1", "allele"], "covariates": ["d1", "kind", "sex"], "hazard_strata": ["centre"]}
# With yes/no variables and no censoring, most figures are ratios of counts.
COUNTED = cohort(PEOPLE, censored=0).assign(
    x=lambda f: 1 * (f.x > f.x.quantile(0.7)), z1=lambda f: 1 * (f.z1 > 0.3), d1=lambda f: 1 * (f.d1 > 0)
)


def keys_for(folder, frame, **keys):
    frame.to_csv(folder / "cohort.csv", index=False)
    return ANALYSIS | {"data": {"path": str(folder / "cohort.csv"), "id": "id"}, "min_count": MIN_COUNT} | keys


def prepared(folder, frame, **keys):
    analysis = load_config({"analyses": {"a": keys_for(folder, frame, **keys)}}).analyses["a"]
    extract.run(folder, analysis.part(CohortSpec), analysis.extraction_request())
    covariates.run(folder, analysis.part(ModelSpec), "the data")
    return analysis


def fitted(folder, frame, **keys):
    analysis = prepared(folder, frame, **keys)
    first_stage.run(folder, analysis.part(StrengthSpec))
    fit.run(folder, analysis.part(FitSpec), 1)
    return analysis


def findings(folder, step):
    return read_json(folder / f"steps/{step}.json")


def is_whole(values):
    return np.isclose(values, np.round(values), rtol=0, atol=1e-6)


@pytest.fixture(scope="module")
def rare(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rare")
    run_steps(folder, keys_for(folder, RARE, **RARE_KEYS, bootstrap=0))
    return folder


@pytest.fixture(scope="module")
def counted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("counted")
    analysis = fitted(folder, COUNTED, instruments=["z1"], covariates=[])
    density.run(folder, analysis.part(IterationSpec), 1)
    return folder


def test_a_rare_reference_level_hides_the_intercept_and_the_other_levels(rare):
    rows = table(rare / "coefficients.tsv")
    hidden = rows[["estimate", "se", "ci_low", "ci_high", "p_value"]].isna().all(axis=1)
    assert set(rows.term[hidden]) == {"Intercept", "kind[b]", "kind[c]", "centre[west]"}
    assert set(rows.term[~hidden]) == {"x", "d1", "sex[m]"}
    assert "rests on a group of fewer than 10 people" in page_text(rare / "report.html")[0]


@pytest.mark.parametrize(
    ("column", "interactions", "hidden"),
    [
        (np.where(ROW < 9, "z", PLAIN.three), [], {"v[z]"}),
        (np.where(ROW < 10, "a", PLAIN.three), [], set()),
        (1 * (ROW >= 4), [], {"Intercept", "v"}),
        (np.where(ROW < 6, ROW + 1, 0), [], {"v"}),
        (np.where(ROW < 5, "a", "b"), [["v", "d1"]], {"Intercept", "d1", "v[b]", "v[b]:d1"}),
        (np.where((ROW < 8) | (ROW % 4 == 0), "b", "a"), [["v", "sex"]], {"v[b]:sex[m]"}),
    ],
)
def test_only_what_rests_on_a_rare_group_is_hidden(tmp_path, column, interactions, hidden):
    prepared(tmp_path, PLAIN.assign(v=column), covariates=["d1", "sex", "v"], interactions=interactions)
    rows = coefficient_table(Assessment(load_frame(tmp_path))).query("method == 'ctsls'")
    assert set(rows.term[rows.estimate.isna()]) == hidden


def test_a_rare_level_has_no_first_stage_coefficient_and_no_correlation(rare):
    instruments = read_json(rare / "first_stage.json")["instruments"]
    assert [name for name, found in instruments.items() if found["estimate"] is None] == ["allele[tt]"]
    assert [row["covariate"] for row in findings(rare, "first_stage")["balance"]] == ["d1", "sex[m]"]


def test_masks_leave_the_effect_alone_and_no_note_gives_a_rare_groups_outcome(rare, tmp_path):
    fitted(tmp_path, RARE, **RARE_KEYS, min_count=0)
    masked, plain = (table(folder / "estimates.tsv")[["method", "estimate", "se"]] for folder in (rare, tmp_path))
    assert masked.equals(plain)
    masked, plain = (" ".join(findings(folder, "fit")["notes"]) for folder in (rare, tmp_path))
    for phrase in ("hazard strata had no events", "no finite coefficient for centre[west]"):
        assert phrase in plain
        assert phrase not in masked


def test_no_standard_error_of_a_correlation_gives_the_number_of_people(tmp_path):
    frame = PLAIN.assign(flag=1 * (PLAIN.z1.abs() < 0.1))
    first_stage.run(tmp_path, prepared(tmp_path, frame, instruments=["z1"], covariates=["flag"]).part(StrengthSpec))
    found = findings(tmp_path, "first_stage")["balance"][0]["correlation"]
    assert 2 < abs(((1 - found["estimate"] ** 2) / found["se"]) ** 2 - PEOPLE) < 30


def test_the_first_stage_of_yes_no_variables_gives_no_count(counted):
    strength, shape = read_json(counted / "first_stage.json"), findings(counted, "first_stage")["shape"]
    groups = COUNTED.groupby("z1").x
    for name in ("exposure", "line"):
        assert not is_whole(shape[name] * groups.size()).any()
        np.testing.assert_allclose(shape[name], groups.mean(), atol=0.04)
    shares = np.array(shape["exposure"])
    assert is_whole(shares * (1 - shares) / np.square(shape["se"]) / MIN_COUNT).all()
    figures = [strength["f_statistic"], strength["partial_r2"], *strength["instruments"]["z1"].values()]
    assert figures == [float(f"{figure:.3g}") for figure in figures]


def test_a_standard_deviation_of_a_yes_no_variable_gives_only_rounded_counts(counted):
    def rounded_sd(values):
        no, yes = np.round(np.bincount(values), -1)
        return np.sqrt(no * yes) / (no + yes)

    assert table(counted / "estimates.tsv").exposure_sd[0] == float(f"{rounded_sd(COUNTED.x):.3g}")
    curve = findings(counted, "fit")["direct_effect"]["ctsls"]
    bias = table(counted / "estimates.tsv", "method").estimate["ctsls"] - curve["corrected"][0]["estimate"]
    slope = np.polyfit(COUNTED.z1, COUNTED.x, 1)[0]
    assert curve["direct_effect"][0] / bias / slope == pytest.approx(rounded_sd(COUNTED.z1), rel=1e-4)


def test_the_share_left_at_the_end_of_follow_up_gives_no_count(counted):
    (share,) = (check["value"] for check in findings(counted, "fit")["checks"] if check["check"] == "follow_up")
    assert MIN_COUNT <= share * PEOPLE <= 2 * MIN_COUNT


def test_the_density_shows_no_lone_person(counted, rare):
    cells = table(counted / "residual_density.tsv").density
    one_person = 1 / (2 * np.pi * np.sqrt(np.linalg.det(findings(counted, "density")["bandwidth"])) * PEOPLE)
    assert cells[cells > 0].min() > 0.9 * MIN_COUNT * one_person
    assert cells.nunique() < 200
    assert is_whole(findings(rare, "density")["identified_share"] * 32)


def test_a_cohort_too_small_for_any_density_still_gets_its_figure(tmp_path):
    density.run(tmp_path, prepared(tmp_path, PLAIN[:80], min_count=50).part(IterationSpec), 1)
    assert not table(tmp_path / "residual_density.tsv").density.any()
    assert (tmp_path / "residual_density.png").exists()


def test_no_mean_describes_the_few_who_differ():
    rows = PLAIN.assign(copies=np.minimum(ROW, 2), dose=np.where(ROW < 6, ROW + 1.0, 0))
    cells = pd.DataFrame(describe(rows, {"copies": 0, "dose": 0}, MIN_COUNT)).groupby("variable")["all"].agg(list)
    assert cells["copies"] == ["<10", "<10", "610 (100.0%)"]
    assert cells["dose"] == ["too few", "too few"]


def test_the_variants_tables_count_no_carriers(tmp_path):
    carriers = {"rs1": 301, "rs2": 203, "rs3": 17, "rs4": 3}
    rng = np.random.default_rng(1)
    lines = ["##fileformat=VCFv4.2", "\t".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", *PLAIN.id])]
    weights, x = ["rsID\teffect_allele\tother_allele\teffect_weight"], PLAIN.x
    for position, (name, count) in enumerate(carriers.items(), 1):
        carries = rng.permutation(PEOPLE) < count
        lines.append("\t".join([f"1\t{position}\t{name}\tA\tG\t.\t.\t.\tGT", *np.where(carries, "0/1", "0/0")]))
        weights.append(f"{name}\tG\tA\t1")
        x = x + carries
    (tmp_path / "g.vcf").write_text("\n".join(lines) + "\n")
    (tmp_path / "w.tsv").write_text("\n".join(weights) + "\n")
    settings = {"genotypes": str(tmp_path / "g.vcf"), "weights": str(tmp_path / "w.tsv")}
    keys = keys_for(tmp_path, PLAIN.assign(x=x), instruments=settings, min_count=20)
    analysis = load_config({"analyses": {"a": keys}}).analyses["a"]
    extract.run(tmp_path, analysis.part(CohortSpec), analysis.extraction_request())
    for key, file in analysis.genetic.genotype_files().items():
        genetics.score_one_file(tmp_path, key, vars(file), settings)
    genetics.combine_files(tmp_path, settings, min_count=20)
    covariates.run(tmp_path, analysis.part(ModelSpec), "the data")
    variants.run(tmp_path, settings, {}, seed=1)
    assert table(tmp_path / "variants.tsv").frequency.tolist() == [0.25, 0.156, 0, 0]
    associations, found = table(tmp_path / "variant_associations.tsv"), findings(tmp_path, "variants")
    assert dict(zip(associations.SNP, associations["eaf.exposure"], strict=True)) == {"rs1": 0.25, "rs2": 0.156}
    assert (found["variants"], len(found["effects"]["rank"]["ratios"])) == (["rs1", "rs2"], 2)
    assert {row["setting"] for row in found["rows"] if row["analysis"] == "ivw"} == {"3 variants"}
