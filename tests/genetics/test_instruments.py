import shutil

import numpy as np
import pytest
from pydantic import ValidationError

from ctsls.config.genetics import GeneticInstruments
from ctsls.errors import InputError
from tests.genetics.builders import WRITERS, build, notes_of, panel, write_pgen, write_weights


def filled(values):
    return np.where(np.isnan(values), np.nanmean(values), values)


@pytest.fixture
def by_chromosome(tmp_path):
    """Chromosome 2 lists people in reverse and lacks one; chromosome 3 has no weight and lacks most."""
    data = panel("1 10 a A,G", "2 10 b A,G", "3 10 c A,G")
    for site, people in enumerate([slice(None), slice(None, 0, -1), slice(5)]):
        write_pgen(data.take([site], people), tmp_path / f"chr{site + 1}")
    return data, tmp_path / "chr{chrom}.pgen", write_weights(tmp_path, "1 10 G A 1", "2 10 G A -3")


@pytest.mark.parametrize("write", WRITERS)
def test_missing_calls_get_the_mean_under_each_model(tmp_path, write):
    data = panel("1 10 a A,G", "1 20 b A,G", "1 30 c A,G", frequency=0.5, missing=0.2)
    data.calls[2] = -9
    rows = ["1 10 A G 1 0 0", "1 20 G A 3 1 0", "1 20 G A 9 0 1", "1 30 G A 1 0 0"]
    weights = write_weights(tmp_path, *rows, header="chr pos ea oa beta is_dominant is_recessive")
    result = build(write(data, tmp_path / "g"), weights, max_missing_per_person=1)
    carried = data.copies(1, "G")
    at_least = [np.where(np.isnan(carried), np.nan, carried >= copies) for copies in (1, 2)]
    np.testing.assert_allclose(result.score, filled(data.copies(0, "A")) + filled(3 * at_least[0] + 9 * at_least[1]))
    assert result.matching.fates == {"matched": 3, "no_calls": 1}
    assert result.ledger["call_rate"][1] == pytest.approx(np.isfinite(carried).mean())
    assert result.ledger["frequency"][1] == pytest.approx(np.nanmean(carried) / 2)
    assert f"{(data.calls[:2, :, 0] < 0).any(axis=0).sum()} people of the cohort have calls for under" in notes_of(
        result
    )


def test_people_are_joined_by_id(by_chromosome):
    data, pattern, weights = by_chromosome
    result = build(pattern, weights, cohort=["0030", "0000", "stranger", "0007"])
    expected = data.copies(0, "G") - 3 * data.copies(1, "G")
    assert result.score.to_dict() == dict(zip(data.ids[1:], expected[1:], strict=True))
    assert result.columns.to_dict() == {"score": {"0030": expected[30], "0007": expected[7]}}
    assert [note.count for note in result.notes] == [None, 1, 2, 2, 57]


def test_the_unweighted_score_counts_raising_alleles(by_chromosome):
    data, pattern, weights = by_chromosome
    columns = build(pattern, weights, use="unweighted").columns
    assert list(columns) == ["unweighted_score"]
    np.testing.assert_allclose(columns["unweighted_score"], (data.copies(0, "G") + data.copies(1, "A"))[1:])


def test_separate_variants_are_columns(by_chromosome):
    data, pattern, weights = by_chromosome
    columns = build(pattern, weights, use="variants").columns
    assert list(columns) == ["1:10:A:G", "2:10:A:G"]
    np.testing.assert_allclose(columns.T, [data.copies(0, "G")[1:], data.copies(1, "G")[1:]])
    with pytest.raises(InputError, match="would make 2 instruments"):
        build(pattern, weights, use="variants", max_separate_variants=1)


def test_no_overlap_shows_both_kinds_of_id(by_chromosome):
    with pytest.raises(InputError, match=r"cohort's ids look like '1', '2', and .* like '0000', '0001'"):
        build(*by_chromosome[1:], cohort=["1", "2"])


def test_a_missing_chromosome_is_named(by_chromosome):
    with pytest.raises(InputError, match=r"50.0% of variants, 25.0% of weight.*no genotype file holds chromosome 2"):
        build(*by_chromosome[1:], chromosomes=[1, 3])


def test_files_that_overlap_are_refused(by_chromosome, tmp_path):
    for ending in ("pgen", "pvar", "psam"):
        shutil.copy(tmp_path / f"chr1.{ending}", tmp_path / f"chr4.{ending}")
    with pytest.raises(InputError, match=r"Row 1 .* for 1 and 4, and would count twice"):
        build(*by_chromosome[1:])


def test_the_pattern_finds_chromosomes_and_companions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ["c10.bgen", "c2.bgen", "c2.bgen.bgi", "c2.sample", "cX.bgen", "c2_old.bgen", "cAll.bgen"]:
        (tmp_path / name).touch()
    config = GeneticInstruments(genotypes="c{chrom}.bgen", weights="w.tsv")
    assert config.input_files() == ["c2.bgen", "c2.sample", "c2.bgen.bgi", "c10.bgen", "cX.bgen", "w.tsv"]
    assert GeneticInstruments(**config.model_dump(mode="json")) == config


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"genotypes": "g", "weights": "w"}, "must end in .pgen"),
        ({"genotypes": "g.pgen"}, "`weights` is needed"),
        ({"genotypes": "g.sscore", "weights": "w"}, "finished score"),
        ({"genotypes": "g.vcf", "weights": "w", "sample_file": "s"}, "names its own people"),
        ({"genotypes": "g.bed", "weights": "w", "chromosomes": [1]}, "must hold {chrom}"),
    ],
)
def test_settings_that_would_be_ignored_are_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        GeneticInstruments(**settings)
