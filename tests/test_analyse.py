"""`ctsls.analyse`, the rule for the lead, and the tables that it reads."""

import numpy as np
import pandas as pd
import pytest

import ctsls
from ctsls.catalogue.checks import CHECKS, CheckRule
from ctsls.catalogue.methods import METHODS, Method, Options
from ctsls.catalogue.scales import Scale
from ctsls.common.files import write_table
from ctsls.common.findings import Check
from ctsls.config.load import load_config
from ctsls.diagnostics.assessment import Assessment
from ctsls.estimators.least_squares import LeastSquares
from ctsls.estimators.synthetic import SyntheticOutcome
from tests import trials
from tests.designs import frame_of
from tests.workflow.harness import ANALYSIS, cohort, run_steps, table


def root_time(sample, options):
    outcome = sample.outcome
    return LeastSquares(
        SyntheticOutcome(outcome.time**0.5, outcome.event, outcome.strata, sample.design.weights), options
    )


def toy_check(assessment):
    return Check("toy_check", "warn", assessment.sample.design.size, "A toy's warning.")


def test_a_new_method_and_check_need_only_their_entries(monkeypatch, tmp_path):
    scale = Scale("root time", "Change in root time", "adds {size} to the root of the {time_to} {event}")
    toy = Method("Toy", "a toy regression", "tests.test_analyse:root_time", scale, ("toy_check",))
    monkeypatch.setitem(METHODS, "toy", toy)
    monkeypatch.setitem(CHECKS, "toy_check", CheckRule("tests.test_analyse:toy_check"))
    frame = cohort(censored=0)
    frame.to_csv(tmp_path / "cohort.csv", index=False)
    run_steps(tmp_path, ANALYSIS | {"data": str(tmp_path / "cohort.csv"), "primary": "toy"})
    row = table(tmp_path / "estimates.tsv", "method").loc["toy"]
    assert row.estimate == pytest.approx(trials.fit(frame.assign(time=frame.time**0.5), log_time=True).params["x"])
    assert row.leads
    assert np.isnan(row.time_ratio)
    refits = table(tmp_path / "sensitivity.tsv").query("method == 'toy'").analysis
    assert {"anderson_rubin", "no_covariates", "leave_one_out", "direct_effect"} <= set(refits)
    page = (tmp_path / "report.html").read_text()
    assert all(text in page for text in ("to the root of the time to event", "a toy regression", "toy&#39;s warning"))


def test_with_a_yes_no_exposure_the_lead_covers_its_own_truth():
    def draw(people, seed):
        frame = ctsls.simulate(people, seed=seed, effect=0, censored=0)
        untreated, treated = frame.time, frame.time * np.exp(-0.5)
        time = untreated.mask(frame.x > 0.8, treated)
        end = np.random.default_rng([9, seed]).uniform(0.5, 1, people)
        return frame.assign(x=1.0 * (frame.x > 0.8), time=np.minimum(time, end), event=time <= end, whole=time)

    population = draw(400_000, 1_000)
    capped = population.assign(time=np.minimum(population.whole, 0.7), event=1)
    truth = trials.fit(capped, log_time=True).params["x"]
    leads, covers = [], []
    for seed in range(20):
        found = Assessment(frame_of(draw(20_000, seed)), Options(tau=0.7))
        leads.append(found.lead.method)
        row = found.fits[found.lead.method].effect
        covers.append(row.ci_low <= truth <= row.ci_high)
    assert set(leads) == {"rmst"}
    assert sum(covers) >= 17


def test_a_primary_method_leads_and_its_failed_checks_open_the_summary():
    frame = ctsls.simulate(3_000, **trials.STUDY_END).rename(columns={"x": "<x>"})
    assert trials.analyse(frame, exposure="<x>").lead == "rank"
    found = trials.analyse(frame, exposure="<x>", primary="ctsls")
    assert found.estimates.query("leads").method.tolist() == [found.lead] == ["ctsls"]
    assert "in doubt, since it fails `follow_up`" in found.summary().split("\n\n")[0]
    assert "&lt;x&gt;" in found._repr_html_()


@pytest.mark.parametrize(
    ("primary", "message"), [("rnak", "one of .*'rmst'.*Did you mean 'rank'"), ("cols", "no instrument")]
)
def test_a_primary_that_cannot_lead_is_refused(primary, message):
    with pytest.raises(ctsls.InputError, match=message):
        trials.analyse(cohort(), primary=primary)
    with pytest.raises(ctsls.InputError, match=message):
        load_config({"analyses": {"a": ANALYSIS | {"primary": primary}}})


@pytest.mark.parametrize("name", ["vitd", "framingham_sbp"])
def test_the_workflow_and_the_library_agree_on_real_data(reference_data, tmp_path, name):
    time, event, exposure, instruments, adjusted = trials.REAL_MODELS[name]
    model = {"exposure": exposure, "instruments": instruments, "covariates": adjusted}
    path = reference_data / f"{name}.csv"
    run_steps(tmp_path, model | {"data": str(path), "outcome": {"time": time, "event": event}, "bootstrap": 0})
    found = trials.analyse(pd.read_csv(path), time=time, event=event, **model)
    for ours, file in ((found.estimates, "estimates.tsv"), (found.checks, "checks.tsv")):
        write_table(ours, tmp_path / "ours.tsv")
        pd.testing.assert_frame_equal(table(tmp_path / "ours.tsv"), table(tmp_path / file), rtol=1e-6)
    assert found.lead == "rank"
