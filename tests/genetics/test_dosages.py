"""Dosages in their less usual forms, and what plink2 itself makes of the same data."""

import numpy as np
import pandas as pd
import pytest

from ctsls.errors import InputError
from tests.genetics.builders import (
    build,
    notes_of,
    panel,
    plink2,
    write_pgen,
    write_rows,
    write_vcf_text,
    write_weights,
)

IDS = ["a", "b", "c", "d"]
ON_X = 5_000_000


def copies(tmp_path, records, allele="G", other="A", ids=IDS):
    """Of the first record, where each is (chromosome, position, alleles, FORMAT, fields)."""
    path = write_vcf_text(tmp_path / "g.vcf", ids, [(chrom, at, ".", *rest) for chrom, at, *rest in records])
    return build(path, write_weights(tmp_path, f"{records[0][0]} {records[0][1]} {allele} {other} 1"))


@pytest.mark.parametrize(
    ("chrom", "layout", "fields", "expected"),
    [
        ("1", "HDS", "0.25,0.5 1,1 0,0.25 .", [0.75, 2, 0.25, 1]),
        ("1", "GP", "0.25,0.5,0.25 0,0,1 1,0,0 0,0,0", [1, 2, 0, 1]),
        ("1", "GP", "10,0.969,10 60,60,0 0,60,60 .", [1, 2, 0, 1]),
        ("1", "GT:GP", "0/1:0,0.75,0.25 1/1:. ./.:0.5,0.5,0 0/0", [1.25, 2, 0.5, 0]),
        ("1", "GT:DS", ".:0.5 .:1.5 0/1:1 ./.:0.25", [0.5, 1.5, 1, 0.25]),
        ("X", "HDS", "0.75 0.25,0.5 0 1,1", [1.5, 0.75, 0, 2]),
        ("X", "GP", "0.25,0.75 0.25,0.75,0 1,0 0,0,1", [1.5, 0.75, 0, 2]),
        ("X", "GT:GP", "1:0.25,0.75,0 0/1:0.25,0.75,0 0:1,0,0 1/1:0,0,1", [1.5, 0.75, 0, 2]),
        ("X", "GT:GP", "1:0.25,0,0.75 0/1:0.25,0.75,0 0:1,0,0 1/1:0,0,1", [1.5, 0.75, 0, 2]),
        ("X", "GT:DS", ".:0.75 ./.:0.75 0:0 1/1", [1.5, 0.75, 0, 2]),
        ("X", "DS:HDS", "0.75:0.75 0.75:0.25,0.5 0:0 2:1,1", [1.5, 0.75, 0, 2]),
    ],
)
def test_each_field_gives_the_dosage(tmp_path, chrom, layout, fields, expected):
    records = [(chrom, ON_X, "AG", layout, fields.split())]
    np.testing.assert_allclose(copies(tmp_path, records).score, expected, atol=1e-4)
    np.testing.assert_allclose(copies(tmp_path, records, "A", "G").score, 2 - np.array(expected), atol=1e-4)


def test_probabilities_at_a_multiallelic_site(tmp_path):
    fields = ["0,0,0,1,0,0", "0,0,0,0,0,1", "0,0.5,0,0,0.5,0", "1,0,0,0,0,0"]
    np.testing.assert_allclose(copies(tmp_path, [("1", 10, "ACG", "GP", fields)]).score, [1, 2, 0.5, 0])


def test_percentages_are_not_read_as_phred(tmp_path):
    with pytest.raises(InputError, match="not probabilities"):
        copies(tmp_path, [("1", 10, "AG", "GP", ["100,0,0", "90,10,0", "0,100,0", "0,0,100"])])


def test_a_lone_dot_is_two_copies_in_a_woman_and_in_the_pseudo_autosomal_region(tmp_path):
    uncalled = [".:0.75", ".:0.75", "0/0:0", "0/1:1"]
    elsewhere = ("X", ON_X + 1, "AG", "GT", ["1", "0/1", "0/0", "0/0"])
    assert copies(tmp_path, [("X", ON_X, "AG", "GT:DS", uncalled), elsewhere]).score.tolist() == [1.5, 0.75, 0, 1]
    assert copies(tmp_path, [("X", 100_000, "AG", "GT:DS", uncalled), elsewhere]).score.tolist() == [0.75, 0.75, 0, 1]


@pytest.mark.parametrize("men_run_to", [1, 2])
def test_dosages_alone_show_who_has_one_copy_if_there_are_enough(tmp_path, men_run_to):
    rng = np.random.default_rng(1)
    dosages = np.hstack([men_run_to * rng.integers(2, size=(200, 2)), rng.binomial(2, 0.5, (200, 2))])
    dosages[0] = [men_run_to, 0, 1, 2]
    records = [("X", ON_X + at, "AG", "DS", row) for at, row in enumerate(dosages)]
    result = copies(tmp_path, records)
    assert result.score.tolist() == [2, 0, 1, 2]
    assert "they count half" not in notes_of(result)
    assert "they count half" in notes_of(copies(tmp_path, records[:1]))


@pytest.mark.parametrize(
    ("export", "name"),
    [
        ("--make-pgen", "e.pgen"),
        ("--export bgen-1.2 ref-first", "e.bgen"),
        ("--export A include-alt", "e.raw"),
        ("--export bcf vcf-dosage=DS", "e.bcf"),
        *((f"--export vcf vcf-dosage={mode}", "e.vcf") for mode in ("DS", "DS-force", "HDS-force", "GP")),
    ],
)
def test_a_mans_x_is_the_same_in_every_export_of_plink2(tmp_path, export, name):
    fields = ["1:1", ".:0.75", "0/1:1", "./.:0.5"]
    write_vcf_text(tmp_path / "g.vcf", IDS, [("X", ON_X, "rs1", "AG", "GT:DS", fields)])
    write_rows(tmp_path / "sex.psam", [("#IID", "SEX"), *zip(IDS, "1122", strict=True)])
    plink2(tmp_path, f"--vcf g.vcf dosage=DS --psam sex.psam {export} --out e")
    result = build(tmp_path / name, write_weights(tmp_path, "rs1 G A 1", header="rsid ea oa beta"))
    np.testing.assert_allclose(result.score, [2, 1.5, 1, 0.5], atol=1e-3)


@pytest.mark.parametrize(("export", "name"), [("vcf vcf-dosage=DS", "e.vcf"), ("bcf vcf-dosage=HDS-force", "e.bcf")])
def test_a_man_whom_plink2_writes_as_heterozygous_elsewhere_has_one_copy(tmp_path, export, name):
    uncalled, middling = ["1:1", ".:0.75", "0/1:1", "0/0:0"], ["1:1", ".:0.5", "0/1:1", "0/0:0"]
    records = [("X", ON_X, "rs1", "AG", "GT:DS", uncalled), ("X", ON_X + 1, "rs2", "AG", "GT:DS", middling)]
    write_vcf_text(tmp_path / "g.vcf", IDS, records)
    write_rows(tmp_path / "sex.psam", [("#IID", "SEX"), *zip(IDS, "1122", strict=True)])
    plink2(tmp_path, f"--vcf g.vcf dosage=DS --psam sex.psam --export {export} --out e")
    result = build(tmp_path / name, write_weights(tmp_path, "rs1 G A 1", "rs2 G A 1", header="rsid ea oa beta"))
    np.testing.assert_allclose(result.score, [4, 2.5, 2, 0], atol=1e-3)


def test_a_lone_dot_beside_a_double_one_is_one_copy(tmp_path):
    uncalled = ("X", ON_X, "AG", "GT:DS", [".:0.75", "./.:0.75", "0/0:0", "0/1:1"])
    elsewhere = ("X", ON_X + 1, "AG", "GT", ["0/1", "0/1", "0/0", "0/0"])
    assert copies(tmp_path, [uncalled, elsewhere]).score.tolist() == [1.5, 0.75, 0, 1]


@pytest.mark.parametrize("heading", ["rs1_A(/G,C)", "1:10:A:G,C_A"])
def test_a_multiallelic_raw_column_gives_only_its_own_allele(tmp_path, heading):
    path = write_rows(tmp_path / "g.raw", [("IID", heading, "rs2_A(/G)"), ("a", 2, 1), ("b", 0, 1)])
    for alleles, fate, score in [("G A", "not_counted", [1, 1]), ("A G", "matched", [3, 1])]:
        weights = write_weights(tmp_path, f"rs1 1 10 {alleles} 1", "rs2 1 20 G A 1", header="rsid chr pos ea oa beta")
        result = build(path, weights, min_matched=0)
        assert (result.ledger["fate"][0], result.score.tolist()) == (fate, score)


@pytest.mark.parametrize("columns", ["", "cols=+denom"])
def test_averages_are_rescaled_to_plink2s_sums(tmp_path, columns):
    data = panel(*(f"{1 + (at > 3)} {at + 1} rs{at} A,G" for at in range(12)), missing=0.1)
    data.calls[:, 0] = -9
    write_pgen(data, tmp_path / "g")
    write_rows(tmp_path / "w", [(f"rs{at}", "G", at - 4.5) for at in range(12)])
    for chrom in (1, 2):
        plink2(tmp_path, f"--pfile g --chr {chrom} --score w {columns} --out c{chrom}")
    plink2(tmp_path, "--pfile g --score w cols=+scoresums --out whole")
    result = build(tmp_path / "c{chrom}.sscore")
    np.testing.assert_allclose(result.score, pd.read_csv(tmp_path / "whole.sscore", sep="\t")["SCORE1_SUM"], atol=1e-3)
    assert result.columns["score"].isna().tolist() == [True] + [False] * 59


def test_averages_with_unequal_denominators_are_refused(tmp_path):
    path = write_rows(tmp_path / "g.sscore", [("#IID", "ALLELE_CT", "SCORE1_AVG"), ("man", 5, 1), ("woman", 4, 1)])
    with pytest.raises(InputError, match="different denominators"):
        build(path)


def test_a_phenotype_is_not_taken_for_a_score(tmp_path):
    path = write_rows(tmp_path / "g.sscore", [("#IID", "SBP_AVG", "NMISS_ALLELE_CT", "SCORE1_AVG"), ("a", 120, 4, 0.5)])
    assert build(path).score.tolist() == [2]
