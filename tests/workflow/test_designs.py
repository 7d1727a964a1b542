"""Entry, competing deaths, weights and a second exposure, from a config to the report."""

import numpy as np
import pandas as pd
import pytest

from ctsls.simulation.cohorts import DESIGNS, draw_cohort
from tests import trials
from tests.workflow.harness import page_text, run_steps, table

TWO_STAGE = ["ctsls", "rank", "rmst", "cox", "additive", "risk", "time_lost"]
OUTCOME = {"time": "time", "entry": "entry", "event": "status", "competing_values": [2], "unit": "years"}
ROLES = {"co_exposures": ["x2"], "sampling_weights": "w", "cluster": "family", "hazard_strata": ["d2"]}


def cohort(name, people):
    frame = draw_cohort(DESIGNS[name], people, -0.3, "weibull", np.random.default_rng(4))
    return frame.assign(status=frame.event + 2 * frame.died)


def analysed(folder, frame, **keys):
    frame.to_csv(folder / "cohort.csv", index=False)
    model = {"exposure": "x", "instruments": ["z1", "z2"], "covariates": ["d1", "d2"], "bootstrap": 5}
    run_steps(folder, {"data": str(folder / "cohort.csv")} | model | keys)
    page = page_text(folder / "report.html")[0]
    return table(folder / "estimates.tsv", "method"), table(folder / "checks.tsv", "check"), page


@pytest.fixture(scope="module")
def combined(tmp_path_factory):
    folder, frame = tmp_path_factory.mktemp("combined"), cohort("combined", 40_000)
    early, weightless = frame.dropna().index[:30], frame.dropna().index[30:35]
    frame.loc[early, "entry"], frame.loc[weightless, "w"] = frame.time[early], 0
    words = {"per": 2, "labels": {"x": "pressure", "status": "stroke"}, "follow_up_cuts": [6], "tau": 7}
    return folder, frame, *analysed(folder, frame, outcome=OUTCOME, **ROLES, **words)


def test_everything_at_once_gives_what_the_library_gives(combined):
    _, frame, estimates, checks, _ = combined
    found = trials.analyse(frame, entry="entry", competing="died", tau=7, **ROLES)
    np.testing.assert_allclose(estimates[["estimate", "se"]], found.estimates[["estimate", "se"]], rtol=1e-5)
    assert checks.status.tolist() == found.checks.status.tolist()
    assert (found.lead, checks.status["competing_event"], checks.status["selection"]) == ("risk", "fail", "pass")
    assert estimates.hazard_ratio.dropna().to_dict() == pytest.approx({"cox": np.exp(estimates.estimate["cox"])})
    assert set(estimates.index[~estimates.estimand.str.contains("restarted")]) == {"rank", "cox", "additive"}


def test_people_never_at_risk_stay_in_the_cohort_and_leave_with_their_own_row(combined):
    folder, frame, *_ = combined
    np.testing.assert_allclose(pd.read_parquet(folder / "participant_data/cohort.parquet").entry, frame.entry)
    removed = table(folder / "attrition.tsv", "step").removed
    assert (removed["Sampling weight of zero"], removed["Follow-up ended on or before entry"]) == (5, 30)


def test_each_comparison_equals_a_direct_fit(combined):
    folder, frame, *_ = combined
    rows = (
        table(folder / "sensitivity.tsv")
        .fillna({"setting": ""})
        .set_index(["analysis", "setting", "method"])
        .sort_index()
    )
    at_risk = frame[(frame.time > frame.entry) & (frame.w > 0)]
    cut = at_risk.assign(time=at_risk.time.clip(upper=6), event=at_risk.event & (at_risk.time <= 6), died=0)
    for key, (data, changes) in {
        ("observational", ""): (at_risk, {"observational": True}),
        ("control_function", ""): (at_risk, {"control_function": True}),
        ("entry_ignored", ""): (frame, {"entry": None}),
        ("no_sampling_weights", ""): (at_risk, {"sampling_weights": None}),
        ("no_co_exposures", ""): (at_risk, {"co_exposures": None}),
        ("competing_risk", "competing event"): (at_risk, {"event": "died"}),
        ("death_as_event", "event or death"): (at_risk.assign(event=at_risk.status > 0), {}),
        ("follow_up_cut", "first 6 years"): (cut, {}),
    }.items():
        direct, row = trials.fit(data, method="cox", **ROLES | {"entry": "entry"} | changes), rows.loc[(*key, "cox")]
        assert (row.estimate, row.se, row.n) == pytest.approx(
            (direct.params["x"], direct.bse["x"], direct.nobs), rel=1e-5
        )
    for analysis in ("observational", "entry_ignored", "anderson_rubin", "no_covariates", "no_sampling_weights"):
        assert set(rows.loc[analysis, ""].dropna(subset="p_value").index) == set(TWO_STAGE)
    assert set(rows.loc["bootstrap", "5 resamples"].index) == {"ctsls", "risk"}


def test_the_opening_words_risk_per_thousand_and_shows_only_its_checks(combined):
    *_, estimates, checks, page = combined
    opening = page[: page.index("Estimates Sensitivity")]
    size = f"{2_000 * estimates.estimate['risk']:.3g}"
    assert f"Each extra 2 units of pressure gives {size} extra cases of stroke per 1,000 people" in opening
    for phrase in (
        "total effect",
        "of either",
        "Hazard ratio",
        "Correcting for delayed entry",
        "effective sample size",
    ):
        assert phrase in opening
    assert checks.status["follow_up"] == "fail"
    assert "follow_up" not in opening


def test_a_case_cohort_without_its_weights_opens_with_the_selection(tmp_path):
    _, checks, page = analysed(tmp_path, cohort("case_cohort", 6_000), outcome={"time": "time", "event": "status"})
    assert checks.status["selection"] == "fail"
    assert "biased, because the people analysed are a selected sample" in page[: page.index("Each extra")]
    assert "sampling_weights" in page[: page.index("Checks that did not pass")]


def test_with_too_few_events_after_entry_the_run_ends_uncorrected_and_with_no_lead(tmp_path):
    frame = cohort("from_diagnosis", 2_000)
    frame["entry"] = frame.entry.mask(frame.event, frame.time + 1)
    outcome = {"time": "time", "event": "status", "entry": "entry"}
    estimates, checks, page = analysed(tmp_path, frame, outcome=outcome, primary="cox")
    assert checks.status["delayed_entry"] == "fail"
    assert not estimates.leads.any()
    assert estimates.estimand.str.endswith("uncorrected for delayed entry").all()
    assert estimates.estimate["rank"] == pytest.approx(trials.fit(frame, method="rank").params["x"], rel=1e-5)
    assert "None of the estimates can be trusted" in page


def test_an_instrument_that_predicts_the_diagnosis_fails_selection(tmp_path):
    frame = cohort("two_exposures", 4_000)
    frame = frame.assign(
        x=1.0 * (frame.x > 0), onset=np.where(frame.z1 + frame.z2 > 0, 0, np.nan), last=365 * frame.time
    )
    outcome = {"origin": "onset", "event": "stroke", "censor": ["last"]}
    _, checks, page = analysed(tmp_path, frame.assign(stroke=frame["last"].where(frame.event)), outcome=outcome)
    assert checks.status["selection"] == "fail"
    assert "whose diagnosis defines the cohort" in checks.message["selection"]
    assert "Yes against no, x " in page
