"""Synthetic health records, a scan of them by the workflow's own steps, and the single analysis of one outcome."""

import numpy as np
import pandas as pd
import yaml

from ctsls.catalogue.methods import Options
from ctsls.cohort.extract import extract_cohort
from ctsls.common import layout
from ctsls.common.files import read_json
from ctsls.config.analysis import Analysis, ModelSpec, StrengthSpec
from ctsls.config.load import load_config
from ctsls.config.scan import ScanFitSpec
from ctsls.estimators.fitting import estimate
from ctsls.scan.definition import Definition
from ctsls.scan.hits_config import hits_config
from ctsls.scan.table import scan_rows
from ctsls.steps import scan_chunk, scan_design, scan_extract, scan_report
from ctsls.steps.covariates import take_in

EVENTS = {"path": "events.csv", "when": "day", "code": "code"}
SCAN = {
    "data": {"path": "people.csv", "id": "id", "events": EVENTS},
    "outcome": {"origin": "start", "censor": ["stop"]},
    "outcomes": {"code_length": 3},
    "exposure": "x",
    "instruments": ["z"],
    "covariates": ["age", "sex", "site"],
}
# Each code's share of people with a record, and the exposure's log hazard ratio.
CODES = {"I21": (0.12, 0.5), "K40": (0.08, 0), "E11": (0.3, -0.3), "N40": (0.15, 0.4), "Q99": (0.003, 0)}


def write_records(folder, people=4000, seed=1):
    """N40 is of men alone, and nobody at the small site has K40. Some records precede entry, or have no date."""
    rng = np.random.default_rng(seed)
    z, z2, hidden = rng.normal(size=(3, people))
    start = rng.integers(0, 300, people)
    table = pd.DataFrame(
        {
            "id": np.arange(people),
            "z": z,
            "z2": z2,
            "x": 0.7 * z + 0.2 * z2 + 0.5 * hidden + rng.normal(size=people),
            "x2": 0.8 * z2 + rng.normal(size=people),
            "age": np.where(rng.random(people) < 0.01, np.nan, rng.normal(55, 7, people)),
            "sex": rng.choice(["F", "M"], people),
            "site": rng.choice(["a", "b", "small"], people, p=[0.5, 0.48, 0.02]),
            "family": rng.integers(0, people // 3, people),
            "w": rng.uniform(0.5, 4, people),
            "birth": start - rng.integers(15_000, 25_000, people),
            "start": start,
            "seen": start + rng.integers(-100, 600, people),
            "stop": start + rng.integers(1500, 4000, people),
            "died": np.where(rng.random(people) < 0.1, start + rng.integers(700, 4000, people), np.nan),
        }
    )
    parts = []
    for code, (share, effect) in CODES.items():
        day = start - 500 + rng.exponential(4000 / share / np.exp(effect * table.x + 0.3 * hidden)) // 20 * 20
        can = {"N40": table.sex == "M", "K40": table.site != "small"}.get(code, True)
        first = pd.DataFrame({"id": table.id, "day": day, "code": f"{code}.1"})[(day < 4500) & can]
        again = first[::3].assign(day=lambda rows: rows.day + 50, code=f"{code.lower()}9")
        parts += [first.assign(day=first.day.mask(rng.random(len(first)) < 0.02)), again]
    events = pd.concat(parts, ignore_index=True).sample(frac=1, random_state=seed)
    table.to_csv(folder / "people.csv", index=False)
    events.to_csv(folder / "events.csv", index=False)
    return table, events


class Scanned:
    """Runs in the working directory."""

    def __init__(self, folder, base=SCAN, **changes):
        self.config = load_config({"scans": {"many": base | {"chunks": 1} | changes}})
        self.folder, scan = folder / "results/many", self.config.scans["many"]
        scan_extract.run(self.folder, scan.cohort_settings(), scan.extraction_request())
        scan_design.run(self.folder, scan.part(ModelSpec), scan.part(StrengthSpec), "people.csv")
        count, fits = scan.chunk_count, []
        for number in range(1, count + 1):
            scan_chunk.run(self.folder, scan.part(ScanFitSpec), scan.exposure_per_sd, number, count, 1)
            fits += read_json(self.folder / layout.scan_chunk(number, count))
        self.facts = read_json(self.folder / layout.OUTCOMES)
        self.definitions = {keys["name"]: Definition(**keys) for keys in self.facts["definitions"]}
        self.rows = scan_rows(fits, list(self.definitions.values()), scan.min_count)
        self.table = pd.DataFrame(self.rows).set_index("outcome")
        self.notes = " ".join(read_json(self.folder / layout.findings("design"))["notes"])

    def report(self):
        scan_report.run(self.folder, self.config.resolved("many"))
        return (self.folder / layout.REPORT).read_text()

    def analysis_of(self, row):
        """The keys that the config of the hits would give this row."""
        text = hits_config(self.config, [row], self.definitions, self.facts["sex"])
        (keys,) = yaml.safe_load(text)["analyses"].values()
        return keys

    def require_equal_to_single_analyses(self, fitted):
        rows = [row for row in self.rows if row["estimate"] is not None]
        assert len(rows) == fitted, self.table.note.tolist()
        for row in rows:
            sample = single_sample(self.analysis_of(row))
            assert (row["n"], row["events"]) == (sample.design.size, sample.outcome.events), row
            single = estimate(sample, row["method"], Options()).effect
            _require_close(row["estimate"], row["se"], single)
            assert abs(row["ci_high"] - single.ci_high) < 0.01 * single.se
            assert (row["observational"] is not None) == (row["p_value"] < 0.05)
            if row["observational"] is not None:
                twin = estimate(sample, row["method"], Options(), "observational").effect
                _require_close(row["observational"], row["observational_se"], twin)


def _require_close(found, se, single):
    assert abs(found - single.estimate) < 0.01 * single.se, (found, single)
    assert abs(se / single.se - 1) < 0.01, (se, single)


def single_sample(keys):
    analysis = Analysis.model_validate(keys)
    return take_in(extract_cohort(analysis, **analysis.extraction_request()), analysis, None).frame.sample()
