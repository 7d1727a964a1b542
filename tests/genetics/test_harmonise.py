import numpy as np
import pytest

from ctsls.errors import InputError
from tests.genetics.builders import (
    MULTIALLELIC_WRITERS,
    WRITERS,
    build,
    notes_of,
    panel,
    write_pgen,
    write_weights,
)

WITH_FREQUENCY = "chr pos effect_allele other_allele beta eaf"


def harmonised(tmp_path, data, *rows, write=write_pgen, header=None, **settings):
    weights = write_weights(tmp_path, *rows, **({"header": header} if header else {}))
    return build(write(data, tmp_path / "g"), weights, min_matched=0, **settings)


@pytest.mark.parametrize("write", WRITERS)
def test_alleles_are_aligned_by_their_letters(tmp_path, write):
    data = panel("1 10 a A,G", "1 20 b A,G", "1 30 c A,G", "1 40 d A,G", "1 50 e A,AT", "1 60 f A,G", "1 70 g A,T")
    rows = ["1 50 A AT 81", "1 10 G A 1", "1 20 A G 3", "1 30 C T 9", "1 40 T C 27"]
    dropped = ["1 60 A C 1", "1 70 T A 1", "1 80 A G 1", "2 10 A G 1", "1 50 T TA 1"]
    result = harmonised(tmp_path, data, *rows, *dropped, write=write)
    np.testing.assert_allclose(result.score, sum(3**i * data.copies(i, allele) for i, allele in enumerate("GAGAA")))
    assert result.ledger["fate"].tolist() == [
        *["matched"] * 3,
        *["other_strand"] * 2,
        *["alleles_differ", "palindromic", "absent", "chromosome_absent", "alleles_differ"],
    ]
    assert result.ledger["counted_allele"][:5].tolist() == list("AGAGA")
    assert result.matching.matched_weight == pytest.approx(121 / 126)
    assert "No genotype file holds chromosome 2" in notes_of(result)


@pytest.mark.parametrize("write", MULTIALLELIC_WRITERS)
@pytest.mark.parametrize(
    ("alleles", "row", "counted"),
    [
        ("A,C,G", "G A", "G"),
        ("A,C,G", "A G", "A"),
        ("A,C,T", "T C", "T"),
        ("A,C,G", "G NA", "G"),
        ("ATT,A,AT", "A AT", "AT"),
        ("ATT,A,AT", "AT ATT", "AT"),
    ],
)
def test_multiallelic_records_count_the_named_allele(tmp_path, write, alleles, row, counted):
    data = panel(f"1 10 a {alleles}", frequency=0.6)
    result = harmonised(tmp_path, data, f"1 10 {row} 1", write=write)
    np.testing.assert_allclose(result.score, data.copies(0, counted), atol=1e-6)


def test_split_records_are_told_apart_and_the_written_strand_comes_first(tmp_path):
    data = panel("1 10 a A,C", "1 10 a A,G", "1 20 b T,C", "1 20 c A,G")
    result = harmonised(tmp_path, data, "1 10 G A 1", "1 10 C A 3", "1 20 G A 9", "1 10 A NA 1")
    assert result.ledger["fate"].tolist() == ["matched"] * 3 + ["ambiguous"]
    np.testing.assert_allclose(result.score, data.copies(1, "G") + 3 * data.copies(0, "C") + 9 * data.copies(3, "G"))


@pytest.mark.parametrize("write", MULTIALLELIC_WRITERS)
def test_records_that_fit_alike_are_dropped_unless_the_rsid_decides(tmp_path, write):
    data = panel("1 10 a A,G", "1 10 a A,G", "1 20 insertion A,AT", "1 20 deletion AT,A")
    rows = ["a 1 10 G A 1", "NA 1 20 AT A 1", "deletion 1 20 AT A 1"]
    result = harmonised(tmp_path, data, *rows, write=write, header="rsid chr pos ea oa beta")
    assert result.ledger["fate"].tolist() == ["ambiguous", "ambiguous", "matched"]
    np.testing.assert_allclose(result.score, data.copies(3, "AT"))


def test_a_repeated_row_counts_once_and_rows_that_disagree_not_at_all(tmp_path):
    data = panel("1 10 a A,G", "1 20 b A,G")
    result = harmonised(tmp_path, data, "1 10 G A 1", "chr1 10 C T 1", "1 20 G A 1", "1 20 G A 1", "1 20 A G 1")
    assert result.ledger["fate"].tolist() == ["matched", "duplicate", *["conflicting"] * 3]
    np.testing.assert_allclose(result.score, data.copies(0, "G"))


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize(
    ("genotyped", "listed"), [("01", "chr1"), ("chr10", "10"), ("23", "X"), ("chrX", "23"), ("XY", "x")]
)
def test_the_spelling_of_the_chromosome_does_not_matter(tmp_path, write, genotyped, listed):
    result = harmonised(tmp_path, panel(f"{genotyped} 10 a A,G"), f"{listed} 10 G A 1", write=write)
    assert result.matching.fates == {"matched": 1}


@pytest.mark.parametrize("write", MULTIALLELIC_WRITERS)
def test_the_rsid_is_used_only_without_a_position(tmp_path, write):
    data = panel("1 10 rs1 A,G", "1 20 rs2 A,G")
    rows = ["rs1 NA NA G A 1", "rs2 1 999 G A 1", "rs2 2 NA G A 1"]
    result = harmonised(tmp_path, data, *rows, write=write, header="rsid chr pos ea oa beta")
    assert result.ledger["status"].tolist() == ["used", "dropped", "dropped"]
    np.testing.assert_allclose(result.score, data.copies(0, "G"))


def test_a_variant_on_x_is_noted_even_when_matched_by_name(tmp_path):
    result = harmonised(tmp_path, panel("23 10 rs1 A,G"), "rs1 G A 1", header="rsid ea oa beta")
    assert "Adjust for sex" in notes_of(result)


def test_without_the_other_allele_no_strand_is_guessed(tmp_path):
    data = panel("1 10 a A,G", "1 20 b A,G", "1 30 c A,T")
    result = harmonised(tmp_path, data, "a A 1", "b T 1", "c T 1", header="rsid ea beta")
    assert result.ledger["fate"].tolist() == ["matched", "alleles_differ", "palindromic"]
    assert "matched on one allele" in notes_of(result)


def test_palindromes_are_resolved_by_frequency(tmp_path):
    data = panel("1 10 a A,T", "1 20 b C,G", "1 30 c A,T", "1 40 d A,T", "1 50 e A,T", people=400, frequency=0.2)
    data.calls[4] = [0, 1]
    rows = ["1 10 T A 1 0.25", "1 20 C G 3 0.2", "1 30 T A 1 0.45", "1 40 T A 1 NA", "1 50 T A 1 0.1"]
    result = harmonised(tmp_path, data, *rows, header=WITH_FREQUENCY, palindromic="frequency")
    assert result.ledger["fate"].tolist() == [
        *["palindromic_same_strand", "palindromic_other_strand"],
        *["palindromic_unresolved"] * 3,
    ]
    np.testing.assert_allclose(result.score, data.copies(0, "T") + 3 * data.copies(1, "G"))


def test_resolving_by_frequency_needs_frequencies(tmp_path):
    with pytest.raises(InputError, match="needs the effect allele's frequency"):
        harmonised(tmp_path, panel("1 10 a A,T"), "1 10 T A 1", palindromic="frequency")


def test_keeping_palindromes_among_flipped_variants_is_warned_of(tmp_path):
    data = panel("1 10 a A,T", "1 20 b A,G")
    result = harmonised(tmp_path, data, "1 10 T A 1", "1 20 C T 3", palindromic="keep")
    np.testing.assert_allclose(result.score, data.copies(0, "T") + 3 * data.copies(1, "G"))
    assert "may count the wrong allele" in notes_of(result)


def test_a_frequency_far_from_the_stated_one_is_warned_of(tmp_path):
    data = panel("1 10 a A,G", "1 20 b A,G", people=400)
    result = harmonised(tmp_path, data, "1 10 G A 1 0.7", "1 20 C T 1 0.3", header=WITH_FREQUENCY)
    assert "differs from the stated one by over 0.2: 1." in notes_of(result)
