"""Every config and Python example in the docs is run, and every key and link is accounted for."""

import re
import sys
import typing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import ctsls
from ctsls.config.base import Section
from ctsls.config.load import Config, load_config
from ctsls.simulation.biobank import write_biobank
from ctsls.simulation.cohorts import DESIGNS, draw_cohort
from tests import public_data
from tests.cohort.other_biobanks import write_other_biobanks
from tests.workflow.harness import ANALYSIS, ROOT, cohort, run, run_to_estimates, snakemake, table, write_config

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]
BIOBANK = Path("results/synthetic_biobank/participant_data")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def configs():
    """Each whole config by a name, and each fragment of an analysis inside the first whole one of its page."""
    for path in [ROOT / "config/config.yaml", *sorted(ROOT.glob("config/examples/*.yaml"))]:
        yield path.stem, yaml.safe_load(path.read_text())
    template = (ROOT / "config/examples/table.yaml").read_text()
    yield "uncommented", yaml.safe_load(re.sub(r"^    # (?=\w+: )", "    ", template, flags=re.M))
    for page in PAGES:
        examples = list(map(yaml.safe_load, blocks(page, "yaml")))
        for index, example in enumerate(examples):
            if not example.keys() <= Config.model_fields.keys():
                example = {"analyses": {name: keys | example for name, keys in examples[0]["analyses"].items()}}
            yield f"{page.parent.name}-{page.stem}{index}", example


def write_biobank_files(folder):
    """The synthetic export, also under the short names of the examples, with record tables beside it."""
    write_biobank(folder / BIOBANK, seed=1, people=3_000, effect=-0.02)
    (folder / "geno").symlink_to(BIOBANK)
    for name in ("ukb.csv", "withdrawals.csv", "weights.tsv"):
        (folder / name).symlink_to(BIOBANK / name)
    eids = pd.read_csv(folder / "ukb.csv", usecols=[0]).iloc[:, 0]
    records = {
        "hesin": {"epistart": "2016-05-01", "admidate": "2016-05-01"},
        "hesin_diag": {"diag_icd9": "", "diag_icd10": "I210"},
        "hesin_oper": {"opdate": "2016-05-02", "oper4": "K491"},
        "death": {"date_of_death": "2017-01-01"},
        "death_cause": {"level": 1, "cause_icd10": "I219"},
        "gp_clinical": {"event_dt": "2001-01-01", "read_2": "C109.", "read_3": ""},
    }
    for name, columns in records.items():
        pd.DataFrame({"eid": eids[:5], "ins_index": 0} | columns).to_csv(folder / f"{name}.txt", sep="\t", index=False)
    return eids


def write_tables(folder, ids):
    """The same synthetic people as a ready-made table, and as records with day numbers and with dates."""
    frame, other, row = ctsls.simulate(len(ids)), ctsls.simulate(len(ids), seed=2), np.arange(len(ids))
    people = pd.DataFrame({"id": ids, "age": 55 + 6 * frame.d1, "bmi": 27 + 3 * frame.d2, "family": row // 2})
    for name, levels in {
        "sex": ["female", "male"],
        "smoking": ["never", "past", "now"],
        "centre": list("abcde"),
    }.items():
        people[name] = np.resize(levels, len(ids))
    readings = {"sbp_earlier": 135 + 15 * frame.z1, "sbp": 135 + 15 * frame.x}
    outcomes = {"years": frame.time, "cvd": frame.event, "injury_years": other.time, "injury": other.event}
    people.assign(**readings, **outcomes).to_csv(folder / "cohort.csv", index=False)

    def days(numbers):
        return {"day": numbers, "date": pd.Timestamp("2000-01-01") + pd.to_timedelta(numbers, "D")}

    last = np.ceil(np.minimum(500 * frame.time, 6_000)).to_numpy()
    dates = {"joined": "2000-01-01", "moved_away": days(last)["date"], "last_day": last}
    rare = {name: np.where(row % 200 == 0, "2016-01-01", "") for name in ("died", "bypass_date")}
    people.assign(**dates, **rare).to_csv(folder / "people.csv", index=False)
    onsets = pd.DataFrame({"id": ids, "code": "E11"} | days(0 * last))
    events = pd.concat([onsets, pd.DataFrame({"id": ids, "code": "I21"} | days(last))[frame.event == 1]])
    measured = pd.concat(
        pd.DataFrame({"id": ids, "test": "sbp", "value": values} | days(0 * last + day))
        for day, values in zip((-20, -10), readings.values(), strict=True)
    )
    for name, content in {
        "events": events,
        "diagnoses": events,
        "measurements": measured,
        "readings": measured,
    }.items():
        content.to_csv(folder / f"{name}.csv", index=False)


def write_study(folder):
    """One table that serves for each of the study designs."""
    frame = draw_cohort(DESIGNS["combined"], 3_000, -0.3, "weibull", np.random.default_rng(1))
    years, age = frame.time - frame.entry, 50 + frame.entry
    times = {"years": years, "age": age, "exit_age": age + years, "status": frame.event + 2 * frame.died}
    exposures = {"assay": frame.x, "sbp": frame.z1 + frame.d1, "ldl": frame.x2, "weight": frame.w}
    others = {"sbp_score": frame.z1, "ldl_score": frame.z2, "sex": frame.d2, "centre": frame.index % 4}
    pd.DataFrame(times | exposures | others).to_csv(folder / "study.csv", index=False)


def test_every_analysis_in_the_docs_runs_to_its_estimates(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_tables(tmp_path, write_biobank_files(tmp_path))
    write_other_biobanks(tmp_path)
    write_study(tmp_path)
    public_data.write_nafld(tmp_path)
    analyses = {}
    for source, config in configs():
        for name, analysis in load_config(config).analyses.items():
            # Examples that differ only in their labels or in PBIV are run once.
            keys = analysis.model_dump(mode="json", exclude_unset=True, exclude={"title", "exposure_unit", "pbiv"})
            analyses |= {} if keys in analyses.values() else {f"{source}-{name}": keys}
    assert len(analyses) > 10
    write_config(tmp_path, analyses)
    genetic = [name for name, keys in analyses.items() if not isinstance(keys["instruments"], list)]
    snakemake(tmp_path, *(f"results/{name}/estimates.tsv" for name in genetic))
    for name, analysis in load_config({"analyses": analyses}).analyses.items():
        if name not in genetic:
            run_to_estimates(tmp_path / "results" / name, analysis)
    for name in analyses:
        assert table(tmp_path / "results" / name / "estimates.tsv").se.gt(0).all(), name


def test_every_simulation_in_the_docs_runs_with_few_replicates(tmp_path):
    studies = {source: load_config(config).simulation for source, config in configs() if "simulation" in config}
    designs = {
        f"{source}-{name}": grid.model_dump()
        | {"methods": study.methods, "n": grid.n[0], "censored": grid.censored[-1]}
        for source, study in studies.items()
        for name, grid in study.designs.items()
    }
    write_config(tmp_path, {}, simulation={"replicates": 2, "designs": designs})
    snakemake(tmp_path, "simulation_study")
    summary = table(tmp_path / "results/simulation_study/summary.tsv")
    assert set(summary.design) == set(designs) != set()
    assert summary.failed.sum() == 0


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_run(page, capsys):
    exec("\n".join(blocks(page, "python")), {})
    assert capsys.readouterr().out


def test_the_module_example_runs(tmp_path):
    (snakefile,) = blocks(ROOT / "docs/clusters.md", "python snakefile")
    (tmp_path / "Snakefile").write_text(snakefile)
    cohort().to_csv(tmp_path / "cohort.csv", index=False)
    (tmp_path / "outer.yaml").write_text(yaml.safe_dump({"ctsls": {"analyses": {"a": ANALYSIS}}}))
    command, flags = [sys.executable, "-m", "snakemake"], ["-c1", "--configfile", "outer.yaml"]
    run([*command, "results/a/attrition.tsv", *flags], tmp_path)
    assert "iv_record_provenance" in run([*command, "iv_all", "--dry-run", *flags], tmp_path)


def keys_of(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        for key, field in annotation.model_fields.items():
            yield key
            yield from keys_of(field.annotation)
    for part in typing.get_args(annotation):
        yield from keys_of(part)


def test_the_config_reference_has_every_key():
    reference = " ".join(re.findall(r"`([^`]+)`", (ROOT / "config/README.md").read_text()))
    keys = set(keys_of(Config))
    assert len(keys) > 90
    assert keys <= set(re.findall(r"\w+", reference))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings], anchor
