"""The synthetic people as ukbconv would write them, with the gaps and special values of a real export."""

import numpy as np
import pandas as pd

Columns = dict[str, object]

_LAST_RECORD = np.datetime64("2021-09-30").astype(int)
_CENTRES = [11010, 11011, 11009, 11013, 11014, 11016, 11004, 11003]
_OTHER_DIAGNOSES = ["I10", "E780", "K219", "M179", "I209", "H269", "J459"]
# The kinds of CVD event, by the code that records each, with their shares.
_EVENT_KINDS = {"I214": 0.3, "I200": 0.14, "I639": 0.2, "K751": 0.26, "I251": 0.1}
_FATAL = "I251"


def export_table(rng: np.random.Generator, cohort: pd.DataFrame) -> pd.DataFrame:
    columns = _visits(rng, cohort) | _answers(rng, cohort) | _diabetes(rng, cohort) | _outcomes(rng, cohort)
    return pd.DataFrame({"eid": cohort["eid"], **columns})


def last_days(export: pd.DataFrame) -> np.ndarray:
    """The last day on which each person could have a record."""
    ends = [export[name].to_numpy(str).astype("datetime64[D]") for name in ("191-0.0", "40000-0.0")]
    return np.fmin.reduce([*ends, np.full(len(export), _LAST_RECORD, "datetime64[D]")]).astype(float)


def with_diagnoses(export: pd.DataFrame, records: pd.DataFrame) -> pd.DataFrame:
    """Add records with a `row`, `code` and `day` to the hospital fields, after the array positions in use."""
    position = records.groupby("row").cumcount().to_numpy()
    used = export.columns.str.startswith("41270-").sum()
    columns: Columns = {}
    for field, values in ((41270, records["code"].to_numpy()), (41280, _dates(records["day"]))):
        cells = np.full((position.max(initial=-1) + 1, len(export)), "", dtype=object)
        cells[position, records["row"]] = values
        columns |= {f"{field}-0.{used + number}": column for number, column in enumerate(cells)}
    return pd.concat([export, pd.DataFrame(columns, dtype=object)], axis=1)


def _dates(days: object) -> np.ndarray:
    """Empty where there is no day, or where it is after the records end."""
    days = np.asarray(days)
    held = days <= _LAST_RECORD
    return np.where(held, np.where(held, days, 0).astype(int).astype("datetime64[D]").astype(str), "")


def _with_gaps(rng: np.random.Generator, values: pd.Series, share: float, code: int | None = None) -> pd.Series:
    whole = values.convert_dtypes()
    return whole.mask(rng.random(len(values)) < share, pd.NA if code is None else code)


def _visits(rng: np.random.Generator, cohort: pd.DataFrame) -> Columns:
    people = len(cohort)
    birth = pd.to_datetime(cohort["baseline"] - (cohort["age"] + rng.uniform(0.1, 0.9, people)) * 365.25, unit="D")
    columns: Columns = {"31-0.0": cohort["sex"], "34-0.0": birth.dt.year, "52-0.0": birth.dt.month}
    columns |= {"21003-0.0": cohort["age"], "54-0.0": rng.choice(_CENTRES, people)}
    for visit, (name, absent_share) in enumerate((("baseline", 0.0), ("repeat", 0.01))):
        absent, manual = rng.random(people) < absent_share, rng.random(people) < 0.06
        columns[f"53-{visit}.0"] = _dates(cohort[name].mask(absent))
        for reading in (0, 1):
            sbp = cohort[f"sbp_{visit}_{reading}"].astype("Int64").mask(absent)
            columns[f"4080-{visit}.{reading}"] = sbp.mask(manual)
            columns[f"93-{visit}.{reading}"] = sbp.where(manual)
    return columns


def _answers(rng: np.random.Generator, cohort: pd.DataFrame) -> Columns:
    people = len(cohort)
    qualification = _with_gaps(rng, cohort["qualification"], 0.005, -3)
    also_gcse = qualification.isin([1, 2]).to_numpy(bool) & (rng.random(people) < 0.6)
    components = rng.normal(0, [12, 6, 4, 3, 3], (people, 5)).round(3)
    components[rng.random(people) < 0.005] = np.nan
    return {
        "22189-0.0": _with_gaps(rng, cohort["townsend"], 0.002),
        "21001-0.0": _with_gaps(rng, cohort["bmi"], 0.004),
        "22040-0.0": _with_gaps(rng, cohort["met_minutes"], 0.02),
        "6138-0.0": qualification,
        "6138-0.1": np.where(also_gcse, "3", ""),
        "20116-0.0": _with_gaps(rng, cohort["smoking"], 0.004, -3),
        "20117-0.0": _with_gaps(rng, cohort["alcohol"], 0.002, -3),
        **{f"22009-0.{number}": component for number, component in enumerate(components.T, 1)},
    }


def _diabetes(rng: np.random.Generator, cohort: pd.DataFrame) -> Columns:
    people, onset = len(cohort), cohort["diabetes"]
    type_1, undated = rng.random(people) < 0.07, onset.notna() & (rng.random(people) < 0.002)
    unspecified = onset.where(~undated & (rng.random(people) < 0.3)) + rng.integers(0, 900, people)
    return {
        "130706-0.0": _dates(onset.where(type_1 & ~undated)),
        "130708-0.0": np.where(undated, "1900-01-01", _dates(onset.mask(type_1))),
        "130714-0.0": _dates(unspecified),
    }


def _outcomes(rng: np.random.Generator, cohort: pd.DataFrame) -> Columns:
    """Each event is recorded where its kind would be. Only an event after the repeat visit can be fatal."""
    people = len(cohort)
    event = cohort["cvd"].where(cohort["cvd"] <= cohort[["other_death", "lost"]].min(axis=1).clip(upper=_LAST_RECORD))
    kind = rng.choice(list(_EVENT_KINDS), people, p=list(_EVENT_KINDS.values()))
    kind = np.where((kind == _FATAL) & (event <= cohort["repeat"]), "I214", kind)
    kind = np.where(event.isna(), "", kind)
    death = event.where(kind == _FATAL, cohort["other_death"])
    died = death <= cohort["lost"].clip(upper=_LAST_RECORD)
    infarction, stroke = (_dates(event.where(kind == code)) for code in ("I214", "I639"))
    admitted = np.isin(kind, ["I214", "I200", "I639"])
    return {
        "191-0.0": _dates(cohort["lost"].where(cohort["lost"] < death)),
        "40000-0.0": _dates(death.where(died)),
        "40001-0.0": np.where(died, np.where(kind == _FATAL, _FATAL, "C349"), ""),
        "40002-0.1": np.where(died & cohort["diabetes"].notna(), "E119", ""),
        "41270-0.0": rng.choice(_OTHER_DIAGNOSES, people),
        "41280-0.0": _dates(cohort["baseline"] - rng.integers(0, 3000, people)),
        "41270-0.1": np.where(admitted, kind, ""),
        "41280-0.1": _dates(event.where(admitted)),
        "41272-0.0": np.where(kind == "K751", kind, ""),
        "41282-0.0": _dates(event.where(kind == "K751")),
        "131298-0.0": infarction,
        "131300-0.0": "",
        "42000-0.0": infarction,
        "131366-0.0": stroke,
        "42008-0.0": stroke,
        **_self_reports(rng, people),
    }


def _self_reports(rng: np.random.Generator, people: int) -> Columns:
    """Hypertension and appendicectomy, which are not CVD, and a few strokes with no date."""
    illness = rng.choice(["", "1065", "1583"], people, p=[0.499, 0.5, 0.001])
    operated = rng.random(people) < 0.12
    year = rng.uniform(1985, 2006, people).round(1).astype(str)
    return {
        "20002-0.0": illness,
        "20008-0.0": np.select([illness == "1065", illness == "1583"], [year, "-1"], ""),
        "20004-0.0": np.where(operated, "1458", ""),
        "20010-0.0": np.where(operated, year, ""),
    }
