import numpy as np
import pytest
from pydantic import ValidationError

from ctsls.config.genetics import GeneticInstruments
from ctsls.errors import InputError
from ctsls.genetics.readers.plink import PlinkGenotypes
from tests.genetics.builders import WRITERS, build, notes_of, panel, write_pgen, write_rows

DATA = panel("1 10 a A,G", "1 20 b A,G", "1 30 c A,G")
G = [DATA.copies(site, "G") for site in range(3)]


@pytest.fixture
def weights(tmp_path):
    """Both scores have the first two variants, one by the same allele and one by the other."""
    sbp = ["chr pos ea oa beta", "1 10 G A 1", "1 20 G A -3"]
    ldl = ["chr pos tested oa beta", "1 30 G A 2", "1 20 A G 5", "1 10 G A 7", "1 99 G A 1"]
    return {name: write_rows(tmp_path / name, map(str.split, rows)) for name, rows in (("sbp", sbp), ("ldl", ldl))}


def both(path, weights, **settings):
    return build(path, weights, columns={"effect_allele": "tested"}, **settings)


@pytest.mark.parametrize("write", WRITERS)
def test_each_file_gives_a_score(tmp_path, weights, write):
    result = both(write(DATA, tmp_path / "g"), weights)
    assert list(result.columns) == list(result.scores) == list(result.everyone) == ["score_sbp", "score_ldl"]
    np.testing.assert_allclose(result.columns.T, [G[0] - 3 * G[1], 2 * G[2] + 5 * (2 - G[1]) + 7 * G[0]], atol=1e-6)
    assert result.ledger["score"].tolist() == ["sbp"] * 2 + ["ldl"] * 4
    assert result.ledger["row"].tolist() == [1, 2, 1, 2, 3, 4]
    assert (result.matching.variants_used, result.matching.scores["ldl"].matched_variants) == (5, 0.75)
    assert "Score ldl: The score uses 3 of 4" in notes_of(result)


def test_the_genotypes_are_passed_over_once(tmp_path, weights, monkeypatch):
    passes, dosages = [], PlinkGenotypes.dosages
    monkeypatch.setattr(PlinkGenotypes, "dosages", lambda self, rows: passes.append(len(rows)) or dosages(self, rows))
    both(write_pgen(DATA, tmp_path / "g"), weights)
    assert passes == [4]


def test_unweighted_scores_and_separate_variants(tmp_path, weights):
    path = write_pgen(DATA, tmp_path / "g")
    unweighted = both(path, weights, use="unweighted").columns
    assert list(unweighted) == ["unweighted_score_sbp", "unweighted_score_ldl"]
    np.testing.assert_allclose(unweighted.T, [G[0] + 2 - G[1], G[2] + 2 - G[1] + G[0]])
    np.testing.assert_allclose(both(path, weights, use="variants").columns.T, G)


def test_each_score_has_to_meet_the_limits(tmp_path, weights):
    data = panel("1 10 a A,G", "1 20 b A,G", "1 30 c A,G")
    data.calls[0, 7] = -9
    path = write_pgen(data, tmp_path / "g")
    assert both(path, weights, max_missing_per_person=0.4).columns.isna().sum().tolist() == [1, 1]
    with pytest.raises(InputError, match=r"Only 3 of the 4 variants in .*ldl"):
        both(path, weights, min_matched=0.8)


@pytest.mark.parametrize(
    ("settings", "columns"),
    [
        ({"weights": "a"}, ["score"]),
        ({"weights": {"x": "a"}, "use": "unweighted"}, ["unweighted_score"]),
        ({"weights": {"y": "b", "x": "a"}}, ["score_y", "score_x"]),
        ({"weights": "a", "use": "variants"}, None),
        ({"genotypes": "g.sscore"}, ["score"]),
    ],
)
def test_the_config_names_the_columns(settings, columns):
    config = GeneticInstruments(**{"genotypes": "g.bed"} | settings)
    assert config.instrument_columns == columns
    assert GeneticInstruments(**config.model_dump(mode="json")) == config


@pytest.mark.parametrize(
    ("weights", "message"),
    [(["a", "b"], "a name for each"), ({"x": "a", "y": "a"}, "given twice"), ({"x y": "a"}, "names a column")],
)
def test_unusable_lists_of_weights_are_refused(weights, message):
    with pytest.raises(ValidationError, match=message):
        GeneticInstruments(genotypes="g.bed", weights=weights)


def test_only_settings_that_change_a_files_scores_keep_analyses_from_sharing():
    def key(**settings):
        return GeneticInstruments(**{"genotypes": "c{chrom}.bed", "weights": "w"} | settings).scoring_key()

    assert key() == key(use="variants", chromosomes=[1], min_matched=0, max_missing_per_person=0, palindromic="drop")
    others = [{"weights": "v"}, {"palindromic": "keep"}, {"use": "unweighted"}, {"max_missing_per_variant": 0.1}]
    others += [{"columns": {"weight": "b"}}, {"sample_file": "s"}, {"weights_options": {"decimal": ","}}, {}]
    assert len({key(**settings) for settings in others}) == len(others)
