from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pgenlib import PgenReader

import ctsls
from ctsls.cohort.result import BEFORE_ENTRY
from ctsls.config.synthetic import CHROMOSOMES, SyntheticBiobank
from ctsls.simulation.biobank import write_biobank
from tests.cohort.helpers import extract, notes, removed

COVARIATES = [
    *("sex", "age", "townsend", "bmi", "met_minutes", "isced"),
    *("pc1", "pc2", "pc3", "pc4", "pc5", "smoking", "alcohol"),
]
DEMO = SyntheticBiobank()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("biobank")
    write_biobank(folder, seed=1, people=DEMO.people, effect=DEMO.effect)
    return folder


@pytest.fixture(scope="module")
def cohort(folder):
    data = {
        "path": str(folder / "ukb.csv"),
        "format": "ukbiobank",
        "withdrawals": str(folder / "withdrawals.csv"),
    }
    outcome = {"origin": "diabetes", "event": "cvd", "end": "2018-01-01"}
    return extract({"data": data, "outcome": outcome}, ["sbp_repeat", "sbp_baseline", *COVARIATES])


def test_the_cohort_is_near_the_papers(cohort):
    frame = cohort.frame
    assert len(frame) == pytest.approx(18_761, rel=0.02)
    assert 1 - frame["event"].mean() == pytest.approx(0.89, abs=0.005)
    assert frame["sbp_repeat"].corr(frame["sbp_baseline"]) ** 2 == pytest.approx(0.26, abs=0.02)
    assert frame[BEFORE_ENTRY].mean() > 0.5
    assert {"Withdrew consent", "No date for cvd", "cvd on or before the day of diabetes"} < set(removed(cohort))
    assert "lack these sources" not in notes(cohort)


def test_the_rank_interval_covers_the_true_effect(cohort):
    complete = cohort.frame.dropna(subset=["sbp_repeat", *COVARIATES])
    roles = {"time": "time", "event": "event", "exposure": "sbp_repeat", "instruments": "sbp_baseline"}
    result = ctsls.fit(complete, **roles, covariates=COVARIATES, method="rank")
    low, high = result.conf_int().loc["sbp_repeat"]
    assert low < DEMO.effect < high < 0


def test_the_weights_explain_a_little_of_blood_pressure(folder, cohort):
    weights = pd.read_csv(folder / "weights.tsv", sep="\t", index_col="rsID")
    score = 0
    for chrom in CHROMOSOMES:
        variants = pd.read_csv(folder / f"chr{chrom}.pvar", sep="\t", index_col="ID").join(weights)
        people = pd.read_csv(folder / f"chr{chrom}.psam", sep="\t", dtype=str)["IID"]
        alt = np.empty((len(variants), len(people)), np.int8)
        with PgenReader(bytes(folder / f"chr{chrom}.pgen")) as reader:
            reader.read_range(0, len(variants), alt)
        signed = variants["effect_weight"] * np.where(variants["effect_allele"] == variants["ALT"], 1, -1)
        score += pd.Series(signed.to_numpy() @ alt, people)
    assert 0.035 < cohort.frame.set_index("id")["sbp_repeat"].corr(score) ** 2 < 0.055


def test_a_seed_fixes_every_listed_file(tmp_path):
    def contents(name, seed):
        write_biobank(tmp_path / name, seed=seed, people=100, effect=0)
        files = SyntheticBiobank(directory=str(tmp_path / name)).files()
        assert set(map(Path, files)) == set((tmp_path / name).iterdir())
        return [Path(file).read_bytes() for file in files]

    assert contents("first", 1) == contents("again", 1) != contents("other", 2)
