import numpy as np
import pandas as pd
import pytest

import ctsls
from ctsls.design.describe import describe
from tests.designs import frame_of, intake_of

FRAME = ctsls.simulate(90).assign(
    bmi=np.linspace(18, 40, 90),
    smoking=pd.Categorical(np.resize(["never", "past", "now"], 90), ["never", "past", "now"]),
)


def test_categories_transforms_squares_and_interactions():
    design = frame_of(
        FRAME,
        covariates=["bmi", "smoking"],
        categorical={"smoking": "now"},
        transforms={"bmi": ["log", "per_sd"], "x": "per_sd"},
        squares=["bmi"],
        interactions=[["bmi", "smoking"]],
        covariate_sets={"other": ["d1", "bmi"]},
    )
    smoking = ["smoking[never]", "smoking[past]"]
    assert design.terms.covariates == ["bmi", *smoking, "bmi^2", *(f"bmi:{name}" for name in smoking)]
    assert design.terms.covariate_sets == {"other": ["bmi", "d1", "bmi^2"]}
    assert design.terms.reference_levels == {"smoking": "now"}
    bmi = np.log(FRAME.bmi) / np.log(FRAME.bmi).std()
    np.testing.assert_allclose(design.columns["bmi^2"], bmi**2)
    np.testing.assert_allclose(design.columns["bmi:smoking[past]"], bmi * (FRAME.smoking == "past"))
    assert design.columns["x"].std(ddof=1) == pytest.approx(1)


def test_one_set_of_complete_rows_serves_every_model_with_losses_by_variable():
    frame = FRAME.assign(d1=FRAME.d1.mask(FRAME.index < 4), bmi=FRAME.bmi.mask(FRAME.index.isin([3, 4, 5])))
    intake = intake_of(frame, covariates=["d1"], covariate_sets={"other": ["bmi"]})
    assert [(row.step, row.removed, row.remaining) for row in intake.exclusions] == [
        ("Missing d1", 4, 86),
        ("Missing bmi", 2, 84),
    ]
    assert intake.frame.others["time"].tolist() == FRAME.time[6:].tolist()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"transforms": {"d1": "log"}}, "'d1' has values of 0 or less"),
        ({"covariates": ["smoking"], "categorical": {"smoking": "nver"}}, "Did you mean 'never'"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(ctsls.InputError, match=message):
        frame_of(FRAME, **keys)


def test_the_descriptive_table_and_its_masking():
    rows = pd.DataFrame(
        {
            "id": "a",
            "time": 1.0,
            "event": np.arange(103) < 40,
            "age": np.arange(103.0),
            "flag": np.arange(103) < 3,
        }
    )

    def cells(min_count):
        table = describe(rows.astype({"flag": float}), {"age": 0, "flag": 2}, min_count)
        return {(row["variable"], row["statistic"]): [row["all"], row["with_event"], row["missing"]] for row in table}

    assert cells(0)["age", "mean (SD)"] == ["51 (30)", "20 (12)", "0"]
    assert cells(0)["flag", "n (%) 1"] == ["3 (2.9%)", "3 (7.5%)", "2"]
    assert cells(10)["flag", "n (%) 1"] == ["<10", "<10", "<10"]
    assert describe(rows, {"flag": 0}, 10)[-1]["censored"] == "<10"
    assert cells(10)["People", "n"][:2] == ["100", "40"]
    assert cells(10)["flag", "n (%) 0"][:2] == ["100 (100.0%)", "40 (100.0%)"]


def test_bands_make_subgroups_and_strata_and_leave_the_covariate_a_number():
    design = frame_of(FRAME, covariates=["bmi"], subgroups=["bmi"], censoring_strata=["bmi"], bands={"bmi": [30, 25]})
    expected = pd.cut(FRAME.bmi, [0, 25, 30, 99], labels=["up to 25", "over 25 up to 30", "over 30"])
    assert design.others["_subgroup:bmi"].tolist() == expected.tolist()
    assert [people.stop - people.start for people in design.sample().outcome.strata] == expected.value_counts(
        sort=False
    ).tolist()
    assert design.columns["bmi"].tolist() == FRAME.bmi.tolist()


def test_a_column_of_ids_is_refused_even_in_a_small_sample():
    with pytest.raises(ctsls.InputError, match="'name' has a different level for most people"):
        frame_of(FRAME.assign(name=pd.Categorical(FRAME.index.astype(str))), subgroups=["name"])
