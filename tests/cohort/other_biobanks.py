"""Synthetic OMOP and FinnGen files for the recipes, and the cohorts that they must give."""

import numpy as np
import pandas as pd

PEOPLE = 600
ROW = np.arange(PEOPLE)
OMOP_IDS, FINNGEN_IDS = (1000 + ROW).astype(str), np.char.add("FG", (1000 + ROW).astype(str))
SCORE, NOISE, ERROR = np.random.default_rng(1).normal(size=(3, PEOPLE)).round(3)


def write_other_biobanks(folder):
    """By analysis, each eligible person's id, time, event and exposure."""
    scores = pd.DataFrame({"#IID": [*OMOP_IDS, *FINNGEN_IDS], "SCORE1_SUM": [*SCORE, *SCORE]})
    scores.to_csv(folder / "scores.tsv", sep="\t", index=False)
    finngen = _write_finngen(folder)
    return {"omop": _write_omop(folder), "finngen_wide": finngen, "finngen_long": finngen}


def _write_omop(folder):
    def save(name, *parts):
        pd.concat(parts).to_csv(folder / f"{name}.csv", index=False)

    def rows(chosen=slice(None), **columns):
        return pd.DataFrame({"person_id": OMOP_IDS} | columns)[chosen]

    def on(days):
        return pd.Timestamp("2010-01-01") + pd.to_timedelta(ROW + days, "D")

    def condition(concept, days, chosen=slice(None)):
        return rows(chosen, condition_concept_id=concept, condition_start_date=on(days))

    def reading(value, unit, days, chosen=slice(None)):
        columns = {"measurement_date": on(days), "value_as_number": value, "unit_concept_id": unit}
        return rows(chosen, measurement_concept_id=3004410, **columns)

    def period(start, end, chosen=slice(None)):
        return rows(chosen, observation_period_start_date=on(start), observation_period_end_date=on(end))

    hba1c = (7 + 0.6 * SCORE + 0.5 * NOISE).round(2)
    onset, dies, in_mmol = np.ceil(np.exp(9 - 0.2 * hba1c + 0.5 * ERROR)), ROW % 10 == 0, ROW % 4 == 0
    save("person", rows(gender_concept_id=np.where(ROW % 2, 8507, 8532), year_of_birth=1940 + ROW % 31))
    # Half have a descendant of heart failure. Everybody has an unrelated concept that starts like it.
    failure = np.where(ROW % 2, 316139, 319835)
    save("condition_occurrence", condition(201826, 0), condition(3161392, 5), condition(failure, onset))
    pairs = [(316139, 316139), (316139, 319835), (201826, 201826), (3161392, 3161392)]
    save("concept_ancestor", pd.DataFrame(pairs, columns=["ancestor_concept_id", "descendant_concept_id"]))
    mmol = (hba1c - 2.152) / 0.09148
    save("measurement", reading(hba1c, 8554, -9, ~in_mmol), reading(mmol, 9579, -9, in_mmol), reading(12, None, -1))
    save("observation_period", period(4000, 5000, ROW % 3 == 0), period(-400, 3000))
    save("death", rows(dies, death_date=on(1502)), rows(dies, death_date=on(1500)))
    end = np.where(dies, 1500, 3000)
    return pd.DataFrame({"id": OMOP_IDS, "time": np.minimum(onset, end), "event": onset <= end, "exposure": hba1c})


def _write_finngen(folder):
    def save(name, frame):
        frame.to_csv(folder / f"finngen_{name}.txt.gz", sep="\t", index=False, na_rep="NA", float_format="%.2f")

    def events(name, age, chosen=slice(None)):
        return pd.DataFrame({"FINNGENID": FINNGEN_IDS, "EVENT_AGE": age, "ENDPOINT": name})[chosen]

    bmi, baseline, dies = (27 + 2 * SCORE + 2 * NOISE).round(2), (45 + ROW * 0.03).round(2), ROW % 10 == 0
    prevalent, end = ROW % 50 == 1, (baseline + np.where(dies, 6.25, 12.5)).round(2)
    onset = (baseline + np.where(prevalent, -2, np.exp(3.6 - 0.05 * bmi + 0.5 * ERROR))).round(2)
    case = onset <= end
    excluded = ~case & (ROW % 7 == 0)
    wide = {
        "FINNGENID": FINNGEN_IDS,
        "BL_AGE": baseline,
        "FU_END_AGE": end,
        "DEATH": dies.astype(int),
        "DEATH_FU_AGE": end,
        "I9_CHD": pd.Series(case, dtype="Int64").mask(excluded),
        "I9_CHD_FU_AGE": np.where(excluded, np.nan, np.minimum(onset, end)),
    }
    save("endpoint", pd.DataFrame(wide))
    save("minimum", pd.DataFrame({"FINNGENID": FINNGEN_IDS, "SEX": np.where(ROW % 2, "male", "female"), "BMI": bmi}))
    long = [events("I9_CHD", onset + 0.5, case), events("I9_CHD", onset, case), events("DEATH", end, dies)]
    save("endpoint_longitudinal", pd.concat([*long, events("I9_CHD_NOREV", baseline + 0.25)]))
    truth = {"id": FINNGEN_IDS, "time": np.minimum(onset, end) - baseline, "event": case, "exposure": bmi}
    return pd.DataFrame(truth)[~prevalent & ~excluded]
