import json
import subprocess
import sys
from datetime import date

import pytest
import yaml
from pydantic import ValidationError

from ctsls.config.cohort import CohortSpec

TABLE = {"data": "t.csv", "outcome": {"time": "years", "event": "cvd"}}
DATED = {"origin": "start", "event": "cvd", "end": "2018-01-01"}
FULL = """
data:
  path: [a.csv, b.csv]
  format: ukbiobank
  withdrawals: w.csv
  relatedness: kin.dat
  records: {hesin: hesin.txt, hesin_diag: diag.txt}
  measurements: {path: m.csv, when: day, name: test, value: value}
  missing: [9999-12-31, -9.0]
  recode: {crp: {"<5": 2.5}}
phenotypes:
  cvd: {codes: {icd10: [I21], self_report: [1075]}, dates: [42000], where: {sex: Male}}
variables:
  sbp: {measurement: sbp, summary: mean, window: [-365, null]}
  treated: {field: [6177, 6153], levels: {no: [-7, 1, 3, 4, 5], yes: [2]}}
include: {age: {min: 40}, white_british: yes}
outcome: {origin: diabetes, event: cvd, entry: 2008-01-01, end: {region: {England: 2021-09-30}}}
negative_controls: {injury: fracture}
follow_up_cuts: [2015-01-01, 3650]
"""


def test_a_spec_survives_json():
    spec = CohortSpec.model_validate(yaml.safe_load(FULL))
    again = CohortSpec.model_validate(json.loads(json.dumps(spec.model_dump(mode="json"))))
    assert again == spec
    assert again.data.missing == ["9999-12-31", "-9"]
    assert again.outcome.entry == date(2008, 1, 1)
    assert again.follow_up_cuts == [date(2015, 1, 1), 3650]


def test_input_files_lists_every_file():
    files = CohortSpec.model_validate(yaml.safe_load(FULL)).input_files()
    assert files == ["a.csv", "b.csv", "m.csv", "hesin.txt", "diag.txt", "w.csv", "kin.dat"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"outcome": {"tme": "t", "event": "e"}}, "Did you mean 'time'"),
        ({"outcome": {"event": "e"}}, "either `time`"),
        ({"outcome": {"time": "t", "event": "e", "censor": "c"}}, "go with `origin`"),
        ({"outcome": DATED | {"end": None}}, "when follow-up stops"),
        ({"outcome": DATED | {"end": "01/02/2018"}}, "YYYY-MM-DD"),
        ({"outcome": DATED | {"log_time": True}}, "go with a `time` column"),
        ({"data": {"path": "t.csv", "withdrawals": "w.csv"}}, "matched by id"),
        ({"data": {"path": "t.csv", "genetic_quality": True}}, "need `format: ukbiobank`"),
        ({"data": {"path": "t.csv", "encoding": "klingon"}}, "not an encoding"),
        ({"data": {"path": "t.csv", "date_format": "dd/mm/yyyy"}}, "%d/%m/%Y"),
        ({"data": {"path": "t.csv", "format": "ukbiobank", "records": {"hesin_diag": "d"}}}, "from `hesin`"),
        ({"outcome": DATED, "phenotypes": {"cvd": {"codes": ["I21"]}}}, "`data.events`"),
        ({"outcome": DATED, "phenotypes": {"cvd": {"codes": [250.0]}}}, "in quotes"),
        ({"outcome": DATED, "phenotypes": {"a": {"any_of": "b"}, "b": {"any_of": "a"}}}, "includes itself"),
        ({"variables": {"x": {"measurement": "sbp"}}}, "which reading"),
        ({"variables": {"x": {"field": 31}}}, "`data.format: ukbiobank`"),
        ({"variables": {"x": {"column": "c", "valid": [300, 60]}}}, "in that order"),
        ({"include": {"age": {"min": 70, "max": 40}}}, "`min` is above `max`"),
        ({"negative_controls": {"injury": "fracture"}}, "needs a `time`"),
        ({"follow_up_cuts": ["2015-01-01"]}, "no calendar"),
    ],
)
def test_keys_that_do_not_fit_together_are_refused(change, message):
    with pytest.raises(ValidationError, match=message):
        CohortSpec.model_validate(TABLE | change)


def test_the_config_loads_without_numpy():
    code = "import sys, ctsls.config.cohort, ctsls.config.synthetic; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
