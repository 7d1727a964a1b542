import pytest
import yaml

from ctsls import InputError
from ctsls.config.load import load_config, read_config

ANALYSIS = {
    "data": "a.csv",
    "outcome": {"time": "t", "event": "e"},
    "exposure": "x",
    "instruments": ["z"],
    "covariates": ["age"],
}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"covariate": ["age"]}, "analyses.a: unknown key 'covariate'. Did you mean 'covariates'"),
        (
            {"outcome": {"time": "t", "evnt": "e"}},
            "analyses.a.outcome: unknown key 'evnt'. Did you mean 'event'",
        ),
        ({"instruments": {"genotype": "g.pgen"}}, "analyses.a.instruments: unknown key 'genotype'"),
        ({"instruments": []}, "analyses.a.instruments: .*at least 1"),
        ({"instruments": {"genotypes": "g.pgen", "weights": "w.tsv"}}, "joined by id"),
        ({"weak_instrument": "stpo"}, "not 'stpo'. Did you mean 'stop'"),
        ({"covariates": ["z"]}, "'z' is named twice"),
        ({"covariates": ["t"]}, "'t' is part of the outcome"),
        ({"squares": ["agee"]}, "`squares` names 'agee', which is not a covariate. Did you mean 'age'"),
        ({"interactions": [["x", "age"]]}, "`interactions` names 'x', which is not a covariate"),
        ({"categorical": {"age": False}}, "Put it in quotes"),
        ({"data": {"path": "a.csv", "id": "Age"}}, "'age' is each person's id"),
        ({"pbiv": True, "cluster": "family"}, "leave out `pbiv` or `cluster`"),
        ({"tau": -1}, "analyses.a.tau: .*greater than 0, not -1"),
    ],
)
def test_a_mistake_is_located_and_explained(keys, message):
    with pytest.raises(InputError, match=message):
        load_config({"analyses": {"a": ANALYSIS | keys}})


@pytest.mark.parametrize("names", [["../up"], ["a b"], ["simulation_study"], ["one", "One"]])
def test_an_analysis_needs_a_folder_of_its_own(names):
    with pytest.raises(InputError, match="analyses: "):
        load_config({"analyses": dict.fromkeys(names, ANALYSIS)})


def test_a_repeated_key_is_refused(tmp_path):
    path = tmp_path / "my.yaml"
    path.write_text(yaml.safe_dump({"analyses": {"a": ANALYSIS}}) + "    exposure: other\n")
    with pytest.raises(InputError, match=r"my.yaml, line \d+: the key 'exposure' is repeated"):
        read_config(path)


def test_the_resolved_config_is_itself_a_config():
    config = load_config({"seed": 4, "analyses": {"a": ANALYSIS, "b": ANALYSIS}})
    again = load_config(config.resolved("b"))
    assert (again.seed, again.analyses) == (4, {"b": config.analyses["b"]})
