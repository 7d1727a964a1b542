"""The trail on a made-up workflow, which shows that it needs to know nothing about a rule."""

import hashlib
import json
import os
import shutil
from pathlib import Path

import pytest

from ctsls import cli
from ctsls.audit import digests, provenance
from ctsls.audit.records import record_path, recorded
from ctsls.errors import InputError

DATA, SHARED = "data.csv", "out/shared/participant_data/score"
TABLE, FIGURES, FIGURE, PROVENANCE = "out/a/table.tsv", "out/a/figures", "out/a/figures/f.png", "out/a/provenance.json"
CONFIG = {"seed": 1, "analyses": {"a": {"tau": 5}}}


def job(rule, inputs, outputs, **params):
    return recorded({"rule": rule, "params": params, "versions": {}}, [*map(Path, inputs)], [*map(Path, outputs)])


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


def score():
    with job("score", [DATA], [SHARED]):
        write(SHARED, Path(DATA).read_text().upper())


def fit():
    with job("fit", [SHARED], [TABLE, FIGURES], settings={"tau": 5}, seed=1):
        write(TABLE, "table")
        write(FIGURE, "figure")


def certify(config=CONFIG):
    Path(PROVENANCE).unlink(missing_ok=True)
    with job("record_provenance", [DATA, TABLE, FIGURES], [PROVENANCE]):
        provenance.record(Path("out/a"), config, [DATA], [TABLE, FIGURES])


def edit_and_keep_the_date(name):
    before = Path(name).stat()
    Path(name).write_bytes(Path(name).read_bytes().swapcase())
    os.utime(name, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.fixture(autouse=True)
def finished(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(DATA, "rows")
    score()
    fit()
    certify()


def test_provenance_follows_the_records_back_to_the_data():
    content = json.loads(Path(PROVENANCE).read_text())
    assert [step["rule"] for step in content["steps"]] == ["score", "fit"]
    assert content["inputs"] == {DATA: hashlib.sha256(b"rows").hexdigest(), SHARED: hashlib.sha256(b"ROWS").hexdigest()}
    assert list(content["outputs"]) == ["figures/f.png", "table.tsv"]
    assert cli.main(["verify", "out"]) == 0


@pytest.mark.parametrize("name", [DATA, SHARED, TABLE, FIGURE])
def test_an_edit_is_named_and_never_certified(name, capsys):
    edit_and_keep_the_date(name)
    assert cli.main(["verify", "out"]) == 1
    assert f"{name.removeprefix('out/a/')} has changed" in capsys.readouterr().out
    with pytest.raises(InputError, match=f"{name} has changed"):
        certify()
    assert not Path(PROVENANCE).exists()


def test_the_next_step_refuses_an_edited_input_before_it_writes():
    edit_and_keep_the_date(SHARED)
    Path(TABLE).unlink()
    with pytest.raises(InputError, match=f"{SHARED} has changed since the step score wrote it.*--forcerun {SHARED}"):
        fit()
    assert not Path(TABLE).exists()


def test_a_step_that_was_not_redone_after_an_earlier_one_is_named():
    write(DATA, "new rows")
    score()
    with pytest.raises(InputError, match=f"{SHARED} has changed since the step fit read it.*--forcerun {TABLE}"):
        certify()


@pytest.mark.parametrize("name", [SHARED, TABLE])
@pytest.mark.parametrize(("spoil", "message"), [(Path.unlink, "no record"), (lambda x: x.write_text("{"), "damaged")])
def test_an_output_without_a_sound_record_is_not_certified(name, spoil, message):
    spoil(record_path(Path(name)))
    with pytest.raises(InputError, match=f"{message}.*--forcerun {name}"):
        certify()


@pytest.mark.parametrize(("change", "key"), [({"seed": 2}, "seed"), ({"analyses": {"a": {"tau": 6}}}, "tau")])
def test_results_are_not_certified_under_another_config(change, key):
    with pytest.raises(InputError, match=f"fit ran with another `{key}`"):
        certify(CONFIG | change)


def test_results_are_not_certified_under_another_name():
    shutil.copytree("out/a", "out/b")
    assert cli.main(["verify", "out/b"]) == 0
    with pytest.raises(InputError, match="written under another name"):
        provenance.record(Path("out/b"), CONFIG, [DATA], ["out/b/table.tsv"])


def test_verify_sees_through_a_provenance_that_was_edited_to_match(capsys):
    write(TABLE, "edited")
    old, new = (hashlib.sha256(text).hexdigest() for text in (b"table", b"edited"))
    write(PROVENANCE, Path(PROVENANCE).read_text().replace(old, new))
    assert cli.main(["verify", "out", "--shareable"]) == 1
    assert capsys.readouterr().out == "out/a: output provenance.json has changed\nout/a: output table.tsv has changed\n"


def test_verify_needs_only_provenance_and_the_files():
    shutil.rmtree("out/a/.audit")
    assert cli.main(["verify", "out"]) == 0
    edit_and_keep_the_date(TABLE)
    assert cli.main(["verify", "out"]) == 1


def test_data_that_changes_under_a_step_leaves_no_record():
    with pytest.raises(InputError, match="changed while it was being read"), job("score", [DATA], [SHARED]):
        write(DATA, "rows and more")
    assert not record_path(Path(SHARED)).exists()


def test_a_large_file_is_hashed_once_until_it_changes(monkeypatch):
    write(DATA, "rows" * 3_000_000)
    hashed, real = [], digests.file_digest
    monkeypatch.setattr(digests, "file_digest", lambda path: hashed.append(str(path)) or real(path))
    for step in (score, score, fit, certify):
        step()
    assert hashed.count(DATA) == 1
    edit_and_keep_the_date(DATA)
    with pytest.raises(InputError, match=f"{DATA} has changed since the step score read it"):
        certify()
