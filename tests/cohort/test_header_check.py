import pytest

from ctsls.cohort import header_check
from ctsls.config.cohort import CohortSpec
from ctsls.errors import InputError
from ctsls.steps.columns import column_error

EVENTS = {"path": "events.csv", "when": "day", "code": "code"}
READINGS = {"path": "readings.csv", "when": "day", "name": "test", "value": "value"}
DATA = {"path": "people.csv", "id": "id", "events": EVENTS, "measurements": READINGS}
KEYS = {
    "data": DATA,
    "outcome": {"origin": "start", "event": "cvd", "censor": ["stop"]},
    "phenotypes": {"cvd": {"codes": ["I21"]}},
    "variables": {"sbp": {"measurement": "sbp", "reading": 1}},
}
REQUEST = {"variables": ["sbp", "age"], "text": [], "roles": {}, "exposure": "sbp"}


@pytest.fixture(autouse=True)
def headers_with_no_rows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, header in {
        "people": "id,start,stop,Age",
        "events": "id,day,code",
        "readings": "id,day,test,value",
    }.items():
        (tmp_path / f"{name}.csv").write_text(f"{header}\n")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": DATA | {"id": "idd"}}, "people.csv has no column 'idd'"),
        ({"outcome": KEYS["outcome"] | {"censor": ["stopp"]}}, "people.csv has no column 'stopp'.*'stop'"),
        ({"include": {"agee": {"min": 40}}}, "people.csv has no column 'agee'"),
        ({"data": DATA | {"events": EVENTS | {"code": "cod"}}}, "events.csv has no column 'cod'"),
        ({"data": DATA | {"measurements": READINGS | {"when": "days"}}}, "readings.csv has no column 'days'"),
    ],
)
def test_a_mistyped_column_is_found(change, message):
    with pytest.raises(InputError, match=message):
        header_check.check_headers(CohortSpec.model_validate(KEYS | change), ["sbp", "age"], [])


def test_a_table_that_extraction_would_not_open_is_not_held_against_the_analysis():
    keys = KEYS | {"data": DATA | {"measurements": READINGS | {"when": "days"}}}
    assert column_error(keys, REQUEST | {"variables": ["age"]}) is None


def test_a_pass_is_remembered_until_a_file_changes(tmp_path, monkeypatch):
    assert column_error(KEYS, REQUEST) is None
    with monkeypatch.context() as patch:
        patch.delattr(header_check, "check_headers")
        assert column_error(KEYS, REQUEST) is None
    (tmp_path / "people.csv").write_text("id,start,stop\n")
    assert "no column 'age'" in column_error(KEYS, REQUEST)
