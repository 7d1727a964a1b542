import numpy as np
import pgenlib
import pyarrow as pa
import pytest
from bgen import BgenWriter

from ctsls.errors import InputError
from tests.genetics.builders import (
    WRITERS,
    build,
    notes_of,
    panel,
    write_bed,
    write_bgen,
    write_pgen,
    write_rows,
    write_vcf_text,
    write_weights,
)

IDS = ["a", "b", "c", "d"]


def copies_of(genotypes, allele, other, **settings):
    weights = write_weights(genotypes.parent, f"1 10 {allele} {other} 1")
    return build(genotypes, weights, **settings).score.to_numpy()


@pytest.mark.parametrize(
    ("layout", "fields", "expected"),
    [
        ("GT", ["0|1", "1", "0", "./1"], [1, 2, 0, 1]),
        ("GT", ["1", "0", "0", "."], [2, 0, 0, 2 / 3]),
        ("DS", ["0.25", "1.5", "2", "."], [0.25, 1.5, 2, 1.25]),
        ("GT:DS", ["0/1:0.75", "1/1:.", "1:0.75", "./.:0.5"], [0.75, 2, 1.5, 0.5]),
    ],
)
def test_vcf_calls_dosages_and_single_copies(tmp_path, layout, fields, expected):
    path = write_vcf_text(tmp_path / "g.vcf", IDS, [("1", 10, ".", "AG", layout, fields)])
    np.testing.assert_allclose(copies_of(path, "G", "A"), expected)
    np.testing.assert_allclose(copies_of(path, "A", "G"), 2 - np.array(expected))


def test_multiallelic_vcf_dosages(tmp_path):
    fields = ["0.5,1", "0,0.25", "2,0", "."]
    path = write_vcf_text(tmp_path / "g.vcf", IDS, [("1", 10, ".", "ACG", "DS", fields)])
    np.testing.assert_allclose(copies_of(path, "G", "A"), [1, 0.25, 0, 1.25 / 3])
    np.testing.assert_allclose(copies_of(path, "A", "G"), [0.5, 1.75, 0, 0.75])


@pytest.mark.parametrize(
    ("layout", "value", "message"),
    [("DS", "-1", "outside 0 to 2"), ("DP", "9", "neither calls"), ("GT", "x", "cannot be read")],
)
def test_unusable_vcf_records_are_refused(tmp_path, layout, value, message):
    path = write_vcf_text(tmp_path / "g.vcf", IDS, [("1", 10, ".", "AG", layout, [value] * 4)])
    with pytest.raises(InputError, match=message):
        copies_of(path, "G", "A")


def test_pgen_dosages_and_a_compressed_pvar(tmp_path):
    path, dosages = write_pgen(panel("1 10 a A,G", people=4), tmp_path / "g"), np.array([0.25, 1.5, 2, -9])
    with pgenlib.PgenWriter(bytes(path), 4, 1, dosage_present=True) as writer:
        writer.append_dosages(dosages)
    with pa.output_stream(tmp_path / "g.pvar.zst") as compressed:
        compressed.write((tmp_path / "g.pvar").read_bytes())
    (tmp_path / "g.pvar").unlink()
    np.testing.assert_allclose(copies_of(path, "A", "G"), [1.75, 0.5, 0, 0.75])


@pytest.mark.parametrize(
    ("phased", "probabilities"),
    [
        (False, [[0.2, 0.4, 0.4], [0, 1, np.nan], [0.8, 0.2, np.nan], [1, 0, 0]]),
        (True, [[0.8, 0.2, 0, 1], [0, 1, np.nan, np.nan], [0.8, 0.2, np.nan, np.nan], [1, 0, 1, 0]]),
    ],
)
def test_bgen_probabilities_with_single_copies(tmp_path, phased, probabilities):
    with BgenWriter(tmp_path / "g.bgen", 4, samples=IDS) as writer:
        ploidy = np.array([2, 1, 1, 2], dtype=np.uint8)
        writer.add_variant("a", "a", "1", 10, ["A", "G"], np.array(probabilities), ploidy=ploidy, phased=phased)
    np.testing.assert_allclose(copies_of(tmp_path / "g.bgen", "G", "A"), [1.2, 2, 0.4, 0], atol=1e-6)


def sample_file(path, ids, types="0 0 0 0"):
    return write_rows(path, [["ID_1 ID_2 missing sex"], [types], *([f"0 {person} 0 1"] for person in ids)])


def test_bgen_people_come_from_the_sample_file(tmp_path):
    data = panel("1 10 a A,G", people=4)
    path, weights = write_bgen(data, tmp_path / "g"), write_weights(tmp_path, "1 10 G A 1")
    elsewhere = sample_file(tmp_path / "application.sample", ["7", "-1", "05", "NA"])
    score = build(path, weights, sample_file=str(elsewhere)).score
    assert score.to_dict() == dict(zip(["7", "-1", "05", "NA"], data.copies(0, "G"), strict=True))


@pytest.mark.parametrize(
    ("ids", "types", "message"),
    [
        (IDS[:3], "0 0 0 D", "lists 3 people and .* holds 4"),
        (["0003", "0002", "0001", "0000"], "0 0 0 D", "another order"),
        (IDS[1:], "0 a 0 1", "second line"),
        (["a", "b", "a", "c"], "0 0 0 D", "the id 'a' more than once"),
    ],
)
def test_a_sample_file_that_does_not_fit_is_refused(tmp_path, ids, types, message):
    path = write_bgen(panel("1 10 a A,G", people=4), tmp_path / "g")
    sample_file(tmp_path / "g.sample", ids, types)
    with pytest.raises(InputError, match=message):
        copies_of(path, "G", "A")


def test_a_bgen_without_ids_asks_for_its_sample_file(tmp_path):
    with BgenWriter(tmp_path / "g.bgen", 3) as writer:
        writer.add_variant("a", "a", "1", 10, ["A", "G"], np.eye(3))
    with pytest.raises(InputError, match="sample_file"):
        copies_of(tmp_path / "g.bgen", "G", "A")


@pytest.mark.parametrize(
    ("write", "companion"),
    [(write_pgen, "pvar"), (write_pgen, "psam"), (write_bed, "bim"), (write_bed, "fam")],
)
def test_a_companion_with_a_row_removed_is_refused(tmp_path, write, companion):
    path = write(panel(*(f"1 {at} a A,G" for at in range(10, 30))), tmp_path / "g")
    edited = tmp_path / f"g.{companion}"
    edited.write_text("".join(edited.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(InputError, match=f"g.{companion}"):
        copies_of(path, "G", "A")


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("damage", [lambda content: content[: len(content) * 4 // 5], lambda _: b"not genotypes\n"])
def test_a_damaged_file_is_refused_by_name(tmp_path, write, damage):
    path = write(panel("1 5 a A,G", "1 10 b A,G", people=999), tmp_path / "g")
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=path.name):
        copies_of(path, "G", "A")


def test_raw_columns_named_by_rsid(tmp_path):
    rows = [
        "FID IID PAT MAT SEX PHENOTYPE rs_1_A rs2_A(/G) rs3_A",
        "0 a 0 0 1 -9 2 1 1",
        "0 b 0 0 1 -9 0 2 1",
    ]
    path = write_rows(tmp_path / "g.raw", [[row] for row in rows])
    listed = ["rs_1 1 10 G A 1", "rs2 1 20 T C 10", "rs3 1 30 T C 1"]
    result = build(path, write_weights(tmp_path, *listed, header="rsid chr pos ea oa beta"), min_matched=0)
    assert result.score.tolist() == [10, 22]
    assert result.ledger["fate"].tolist() == ["matched", "other_strand", "alleles_differ"]


def test_sscore_sums_add_up_over_chromosomes(tmp_path):
    header = ["#FID", "IID", "ALLELE_CT", "NAMED_ALLELE_DOSAGE_SUM", "SCORE1_AVG"]
    write_rows(tmp_path / "c1.sscore", [[*header, "SCORE1_SUM"], [0, "a", 4, 1, 9, 1], [0, "b", 4, 1, 9, 2]])
    write_rows(tmp_path / "c2.sscore", [header, [0, "b", 8, 1, 2], [0, "a", 10, 1, 1]])
    write_rows(tmp_path / "c3.sscore", [[*header, "DENOM"], [0, "a", 8, 1, 1, 100], [0, "b", 8, 1, 2, 100]])
    result = build(tmp_path / "c{chrom}.sscore")
    assert result.score.to_dict() == {"a": 111, "b": 222}
    assert "cols=+scoresums" in notes_of(result)


def test_an_sscore_with_several_scores_is_refused(tmp_path):
    path = write_rows(tmp_path / "g.sscore", [["#IID", "SBP_SUM", "BMI_SUM"], ["a", 1, 2]])
    with pytest.raises(InputError, match="must hold one score"):
        build(path)
