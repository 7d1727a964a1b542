import numpy as np
import pytest
import statsmodels.api as sm

from ctsls.estimators.anderson_rubin import AndersonRubin, Overidentification
from ctsls.estimators.fitting import DEFAULTS, estimate
from ctsls.sensitivity import summary_mr
from ctsls.sensitivity.variant_selection import select_variants
from ctsls.sensitivity.variants import ANALYSES, analyse_variants, associations, heterogeneity_check
from ctsls.survival.outcome import EVENT, Outcome
from tests.sensitivity.pleiotropy import cohort, study


@pytest.fixture(autouse=True)
def short_bootstrap(monkeypatch):
    monkeypatch.setattr(summary_mr, "BOOTSTRAP_DRAWS", 50)


def unbiased_methods(study_end):
    """When the study ends early, cTSLS estimates a shrunken effect."""
    return ["rank"] if study_end else ["ctsls", "rank"]


@pytest.mark.parametrize("study_end", [False, True])
def test_with_valid_variants_the_intervals_cover_and_the_check_is_quiet(study_end):
    fired, summary = study(40, study_end=study_end)
    assert fired <= 2 / 40
    coverage = summary.loc[unbiased_methods(study_end), "coverage"]
    assert coverage.mean() >= 0.9
    assert coverage.min() >= 32 / 40


@pytest.mark.parametrize("study_end", [False, True])
def test_with_a_fifth_pleiotropic_the_check_fires_and_the_median_beats_ivw(study_end):
    fired, summary = study(8, study_end=study_end, pleiotropic=0.2)
    assert fired == 1
    for method in unbiased_methods(study_end):
        assert summary.loc[(method, "weighted_median"), "error"] < summary.loc[(method, "ivw"), "error"] / 2


def test_heterogeneity_keeps_its_size_with_three_events_per_variant():
    p_values = []
    for seed in range(20):
        sample, dosages = cohort(seed, people=1_800, variants=60, study_end=True)
        sample = sample.with_instruments(dosages.to_dict("series"))
        p_values.append(AndersonRubin(estimate(sample, "rank")).overidentification().p_value)
    assert np.mean(np.array(p_values) < 0.05) <= 0.1


def test_without_censoring_the_associations_are_those_of_least_squares():
    sample, dosages = cohort(1, people=500, variants=4)
    uncensored = sample.with_instruments(dosages.to_dict("series")).with_outcome(
        Outcome(sample.outcome.time, np.full(500, EVENT))
    )
    data = associations(estimate(uncensored, "ctsls"))
    regressors = np.column_stack([dosages, sample.design.columns[2], np.ones(500)])
    for response, effects, se in [
        (sample.outcome.log_time, data.on_outcome, data.outcome_se),
        (sample.design.columns[0], data.on_exposure, data.exposure_se),
        (
            sample.outcome.log_time - 2 * sample.design.columns[0],
            data.on_outcome - 2 * data.on_exposure,
            data.gap_variance(2) ** 0.5,
        ),
    ]:
        fit = sm.OLS(response, regressors).fit(cov_type="HC0")
        np.testing.assert_allclose([effects, se], [fit.params[:4], fit.bse[:4]], rtol=1e-6)


def test_rare_and_redundant_variants_are_named_and_correlated_ones_warned_of():
    sample, dosages = cohort(1, people=2_000, variants=3)
    shared = np.arange(2_000) % 2 == 0
    dosages["linked"] = dosages["v0"].where(shared, dosages["v0"].to_numpy()[::-1])
    dosages["rare"], dosages["constant"] = np.arange(2_000) % 500 == 0, 2
    dosages["covariate"] = sample.design.columns[2]
    names, (rare, redundant, correlated) = select_variants(sample, dosages.assign(copy=2 - dosages["v1"]).astype(float))
    assert names == ["v0", "v1", "v2", "linked"]
    assert rare.endswith(": rare, constant.")
    assert redundant.endswith(": covariate, copy.")
    assert ": 2, led by v1 and copy (r² = 1.00)" in correlated


@pytest.mark.parametrize(("variants", "applies"), [(1, []), (2, ["ivw"]), (3, list(ANALYSES))])
def test_what_needs_more_variants_says_so(variants, applies):
    results = analyse_variants(*cohort(1, people=1_000, variants=variants), DEFAULTS)
    assert {(row.analysis, row.method) for row in results.rows} == {
        (a, m) for a in ANALYSES for m in ("ctsls", "rank", "cox", "additive")
    }
    for row in results.rows:
        assert (row.estimate is not None) == (row.analysis in applies) != ("needs at least" in row.note)
    assert (results.check.status == "not_applicable") == (variants == 1)


def test_too_few_events_do_not_stop_the_run():
    results = analyse_variants(*cohort(1, people=700, variants=60, study_end=True), DEFAULTS)
    assert results.check.status == "not_applicable"
    assert all("events per variant" in row.note for row in results.rows)


def test_weak_variants_and_short_follow_up_are_warned_of():
    notes = " ".join(analyse_variants(*cohort(1, people=3_000, variants=120), DEFAULTS).notes)
    assert "weak one by one" in notes
    assert "do not rely on it" in notes
    notes = " ".join(analyse_variants(*cohort(1, study_end=True, variants=5), DEFAULTS).notes)
    assert "capped log time" in notes
    assert "weak one by one" not in notes


@pytest.mark.parametrize(
    ("p_value", "spread", "status"), [(0.006, 9, "pass"), (1e-9, 0.1, "warn"), (0.004, 0.3, "fail")]
)
def test_failing_takes_a_large_departure(p_value, spread, status):
    tests = {"ctsls": Overidentification(9, 9, 0.5, 5), "rank": Overidentification(30, 9, p_value, spread)}
    assert heterogeneity_check(tests).status == status
