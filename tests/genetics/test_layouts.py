"""Weights as each catalogue and program writes them. In every file, G at 1:100 has the effect 0.5 against A."""

import gzip

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from ctsls.config.genetics import GeneticInstruments
from ctsls.errors import InputError
from ctsls.genetics.text import reading
from ctsls.genetics.weights import read_weights
from tests.genetics.builders import (
    MULTIALLELIC_WRITERS,
    build,
    notes_of,
    panel,
    plink2,
    write_pgen,
    write_rows,
    write_weights,
)

DATA = panel("1 100 rs1 A,G", "1 200 rs2 A,T", "1 300 rs3 C,T", frequency=0.4)
RATIO = np.exp(0.5)
OLD_HARMONISED = (
    "hm_rsid hm_chrom hm_pos hm_other_allele hm_effect_allele hm_beta hm_odds_ratio hm_code "
    "variant_id chromosome base_pair_location effect_allele other_allele beta odds_ratio"
)
LAYOUTS = {
    "PGS Catalog 1.0": [
        "# PGS ID = PGS0",
        "rsID effect_allele reference_allele effect_weight weight_type",
        "rs1 G A 0.5 beta",
    ],
    "PGS Catalog, harmonised": [
        "#format_version=2.0",
        "chr_name chr_position effect_allele effect_weight hm_chr hm_pos hm_inferOtherAllele",
        "1 300 G 0.5 1 100 A",
    ],
    "GWAS Catalog, harmonised": [OLD_HARMONISED, "rs1 1 100 A G 0.5 NA 11 rs1 1 100 A G -0.5 NA"],
    "GWAS Catalog, harmonised ratios": [OLD_HARMONISED, f"rs1 1 100 A G NA {RATIO} 11 rs1 1 100 A G NA {1 / RATIO}"],
    "GWAS Catalog, no betas": [
        "variant_id chromosome base_pair_location effect_allele other_allele beta odds_ratio",
        f"rs1 1 100 G A NA {RATIO}",
    ],
    "regenie": ["CHROM GENPOS ID ALLELE0 ALLELE1 A1FREQ N TEST BETA SE EXTRA", "1 100 v A G 0.4 900 ADD 0.5 0.1 NA"],
    "BOLT-LMM": ["SNP CHR BP GENPOS ALLELE1 ALLELE0 A1FREQ BETA SE P_BOLT_LMM", "v 1 100 300 G A 0.4 0.5 0.1 1E-9"],
    "SAIGE": ["CHR POS MarkerID Allele1 Allele2 AC_Allele2 AF_Allele2 BETA SE N", "1 100 v A G 720 0.4 0.5 0.1 900"],
    "SAIGE, no counts": ["CHR POS MarkerID Allele1 Allele2 BETA SE Tstat", "1 100 v A G 0.5 0.1 50"],
    "METAL": ["MarkerName Allele1 Allele2 Freq1 Effect StdErr P-value Direction", "1:100 g a 0.4 0.5 0.1 1e-9 ++?"],
    "METAL, by sample size": ["MarkerName Allele1 Allele2 Weight Zscore P-value Direction", "rs1 g a 900.00 0.5 0.6 +"],
    "METAL, renamed": ["MarkerName effect_allele other_allele Weight Zscore", "rs1 g a 30 0.5"],
    "plink2, A1 is ALT": ["#CHROM POS ID REF ALT A1 TEST OBS_CT BETA ERRCODE", "1 100 v A G G ADD 900 0.5 ."],
    "plink2, A1 is REF": ["#CHROM POS ID REF ALT A1 TEST OBS_CT OR", f"1 100 v G A G ADD 900 {RATIO}"],
    "plink2, OMITTED": ["#CHROM POS ID REF ALT A1 OMITTED TEST OBS_CT BETA", "1 100 v G A,C G A ADD 900 0.5"],
    "PRS-CS": ["1 v 100 G A 5.000000e-01"],
    "TwoSampleMR, harmonised": [
        "SNP effect_allele.exposure other_allele.exposure beta.exposure beta.outcome chr pos chr.exposure pos.exposure",
        "v G A 0.5 9 1 300 1 100",
    ],
    "a position in one column": ["pos ea oa beta", "chr1:100 G A 0.5"],
    "an empty column of names": ["rsid snp ea oa beta", "NA rs1 G A 0.5"],
    "a frequency headed like an allele": ["rsid effect_allele ea oa beta", "rs1 0.4 G A 0.5"],
}


def scored(tmp_path, lines, delimiter="\t", data=DATA, write=write_pgen, **settings):
    rows = [[line] if line.startswith("# ") else line.split() for line in lines]
    return build(write(data, tmp_path / "g"), write_rows(tmp_path / "w.txt", rows, delimiter), **settings)


@pytest.mark.parametrize("delimiter", ["\t", " "])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_counts_the_right_allele(tmp_path, layout, delimiter):
    result = scored(tmp_path, LAYOUTS[layout], delimiter)
    np.testing.assert_allclose(result.score, 0.5 * DATA.copies(0, "G"))
    assert result.ledger.loc[0, ["other_allele", "fate"]].tolist() == ["A", "matched"]


def test_the_report_names_the_layout_and_the_columns(tmp_path):
    notes = notes_of(scored(tmp_path, LAYOUTS["SAIGE"]))
    assert "w.txt was read as SAIGE output" in notes
    assert "effect allele 'Allele2', other allele 'Allele1', weight 'BETA'" in notes
    assert "the z-scores in 'Zscore' are the weights" in notes_of(scored(tmp_path, LAYOUTS["METAL, by sample size"]))


def test_a_palindrome_takes_its_harmonised_allele(tmp_path):
    result = scored(tmp_path, [OLD_HARMONISED, "rs2 1 200 A T 1 NA 7 rs2 1 200 A T 1 NA"], palindromic="keep")
    np.testing.assert_allclose(result.score, DATA.copies(1, "T"))


@pytest.mark.parametrize(
    ("header", "kept", "dropped", "fate"),
    [
        (
            OLD_HARMONISED,
            "rs1 1 100 A G 0.5 NA 10 rs1 1 100 G A 0.5 NA",
            "NA NA NA NA NA NA NA 15 rs3 1 300 T C 1 NA",
            "marked_dropped",
        ),
        ("rsid effect_allele other_allele beta hm_code", "rs1 G A 0.5 10", "rs3 T C 1 14", "marked_dropped"),
        ("SNP effect_allele beta mr_keep.exposure", "rs1 G 0.5 TRUE", "rs3 T 1 FALSE", "marked_dropped"),
        ("SNP effect_allele beta mr_keep", "rs1 G 0.5 TRUE", "rs3 T 1 FALSE", "marked_dropped"),
        ("SNP effect_allele beta se remove", "rs1 G 0.5 1 FALSE", "rs3 T 1 1 TRUE", "marked_dropped"),
        ("CHROM GENPOS ALLELE0 ALLELE1 BETA EXTRA", "1 100 A G 0.5 NA", "1 300 C T 1 TEST_FAIL", "marked_dropped"),
        ("ID A1 OBS_CT OR ERRCODE", f"rs1 G 9 {RATIO} .", "rs3 T 9 inf UNFINISHED", "marked_dropped"),
        ("ID A1 TEST OBS_CT BETA", "rs1 G ADD 9 0.5", "rs1 G age 9 7", "other_test"),
        ("ID effect_allele TEST OBS_CT BETA", "rs1 G ADD 9 0.5", "rs1 G ADDxage 9 7", "other_test"),
        ("CHROM GENPOS ALLELE0 ALLELE1 TEST BETA", "1 100 A G ADD 0.5", "1 100 A G ADD-INT_SNP 7", "other_test"),
    ],
)
def test_a_row_that_the_file_rules_out_is_not_used(tmp_path, header, kept, dropped, fate):
    result = scored(tmp_path, [header, dropped, kept])
    assert result.ledger["fate"].tolist() == [fate, "matched"]
    np.testing.assert_allclose(result.score, 0.5 * DATA.copies(0, "G"))


def test_plink2s_own_results_give_its_own_score(tmp_path):
    data = panel("1 100 rs1 A,G", "1 300 rs3 C,T", people=200, frequency=0.3)
    data.calls[1] = 1 - data.calls[1][:, ::-1]  # So that A1, the minor allele, is the reference.
    genotypes, rng = write_pgen(data, tmp_path / "g"), np.random.default_rng(1)
    write_rows(tmp_path / "p.txt", [("#IID", "y", "age"), *zip(data.ids, *rng.normal(size=(2, 200)), strict=True)])
    plink2(tmp_path, "--pfile g --pheno p.txt --pheno-name y --covar p.txt --covar-name age --glm --out r")
    effects = pd.read_csv(tmp_path / "r.y.glm.linear", sep="\t").query("TEST == 'ADD'")
    assert effects["A1"].tolist() == ["G", "C"]
    effects[["ID", "A1", "BETA"]].to_csv(tmp_path / "w", sep="\t", index=False)
    plink2(tmp_path, "--pfile g --score w header cols=+scoresums --out r")
    theirs = pd.read_csv(tmp_path / "r.sscore", sep="\t")["SCORE1_SUM"]
    np.testing.assert_allclose(build(genotypes, tmp_path / "r.y.glm.linear").score, theirs, atol=1e-5)


def test_a_gwas_under_another_model_is_scored_under_it(tmp_path):
    result = scored(tmp_path, ["CHROM GENPOS ALLELE0 ALLELE1 TEST BETA", "1 100 A G REC 2"])
    np.testing.assert_allclose(result.score, 2 * (DATA.copies(0, "G") == 2))


def test_a_weight_for_each_genotype(tmp_path):
    header = "rsID effect_allele effect_weight dosage_0_weight dosage_1_weight dosage_2_weight"
    lines = [header, "rs1 G NA 0.1 -3 0.1", "rs3 T 2 NA NA NA"]
    expected = np.where(DATA.copies(0, "G") == 1, -3, 0.1) + 2 * DATA.copies(2, "T")
    np.testing.assert_allclose(scored(tmp_path, lines).score, expected)
    with pytest.raises(InputError, match=r"`use: unweighted`.*each genotype"):
        scored(tmp_path, lines, use="unweighted")


@pytest.mark.parametrize(
    "name",
    [
        "1:100",
        "chr1:100:A:G",
        "1_100_G_A",
        "chr1_100_A_G_b38",
        "1:100_A/G",
        "1-100-A-G",
        "1:100:SNP",
        "rs9;rs1",
        "rs1,rs9",
        "rs1:555:A:G",
        "RS1",
        "rs9;1:100",
    ],
)
def test_a_name_may_be_a_position_or_several_ids(tmp_path, name):
    np.testing.assert_allclose(scored(tmp_path, ["SNP ea oa beta", f"{name} G A 1"]).score, DATA.copies(0, "G"))


@pytest.mark.parametrize("write", MULTIALLELIC_WRITERS)
def test_the_genotypes_names_may_hold_several_ids_or_an_old_position(tmp_path, write):
    data = panel("1 10 rs9;rs1 A,G", "1 20 rs2:20:A:G A,G", "1 30 1:999:A:G A,G", "1 40 rs11 A,G")
    lines = ["SNP ea oa beta", "rs1 G A 1", "rs2 G A 3", "1:999:A:G G A 9"]
    result = scored(tmp_path, lines, data=data, write=write)
    np.testing.assert_allclose(result.score, sum(3**site * data.copies(site, "G") for site in range(3)), atol=1e-6)


def test_a_name_gives_no_position_to_a_row_that_was_not_harmonised(tmp_path):
    lines = ["rsID effect_allele effect_weight hm_chr hm_pos", "rs1 G 1 1 100", "1:300 T 1 NA NA"]
    assert scored(tmp_path, lines, min_matched=0).ledger["fate"].tolist() == ["matched", "absent"]


def test_columns_name_what_is_not_recognised(tmp_path):
    columns = {"effect_allele": "tested", "other_allele": "other", "weight": "b", "variant": "Marker"}
    result = scored(tmp_path, ["marker tested other b beta", "rs1 G A 0.5 9"], columns=columns)
    np.testing.assert_allclose(result.score, 0.5 * DATA.copies(0, "G"))
    result = scored(tmp_path, LAYOUTS["regenie"], columns={"effect_allele": "ALLELE0"})
    np.testing.assert_allclose(result.score, 0.5 * DATA.copies(0, "A"))
    assert result.ledger["stated_frequency"].isna().all()
    result = scored(tmp_path, ["rsID ea effect_weight", f"rs1 G {RATIO}"], columns={"ratio": "effect_weight"})
    np.testing.assert_allclose(result.score, 0.5 * DATA.copies(0, "G"))


@pytest.mark.parametrize(
    ("lines", "columns", "message"),
    [
        (["SNP ea Weight", "rs1 G 50000"], {}, "'Weight' .* holds sample sizes"),
        (["SNP ea N b", "rs1 G 50000 1"], {"weight": "N"}, "'N' .* holds sample sizes"),
        (["SNP Allele1 Allele2 BETA", "rs1 G A 1"], {}, "columns.effect_allele"),
        (LAYOUTS["GWAS Catalog, harmonised"], {"weight": "beta"}, "is harmonised and 'beta' is not"),
        (["SNP ea bet", "rs1 G 1"], {"weight": "bett"}, "`instruments.columns.weight` names. Did you mean 'bet'"),
    ],
)
def test_a_doubtful_column_is_refused(tmp_path, lines, columns, message):
    with pytest.raises(InputError, match=message):
        scored(tmp_path, lines, columns=columns)


def test_one_column_cannot_have_two_roles():
    with pytest.raises(ValidationError, match="two roles"):
        GeneticInstruments(genotypes="g.bed", weights="w", columns={"effect_allele": "A1", "other_allele": "a1"})


@pytest.mark.parametrize(
    "content",
    [
        "Table S1: the instruments\n\nSNP;effect allele;OA;beta\nrs1;G;A;0,5\nrs3;T;C;−1,25\n".encode("utf-16"),
        gzip.compress(b"# made for a test\nSNP \tea  oa\tbeta\nrs1\tG A 0.5\n  rs3 T\t\tC -1.25\n"),
        b'"SNP" "ea" "oa" "beta"\n"1" "rs1" "G" "A" 0.5\n"2" "rs3" "T" "C" -1.25\n',
        pd.DataFrame({"SNP": ["rs1", "rs3"], "ea": ["G", "T"], "oa": ["A", "C"], "beta": [0.5, -1.25]}).to_parquet(),
    ],
    ids=["spreadsheet", "spaces and tabs", "row names", "parquet"],
)
def test_weights_may_look_like_any_other_table(tmp_path, content):
    (tmp_path / "w").write_bytes(content)
    result = build(write_pgen(DATA, tmp_path / "g"), tmp_path / "w")
    np.testing.assert_allclose(result.score, 0.5 * DATA.copies(0, "G") - 1.25 * DATA.copies(2, "T"))


def test_the_key_that_a_refusal_advises_works(tmp_path):
    lines = ["SNP ea beta", "rs1 G 0.5", "rs3 T n.s."]
    with pytest.raises(InputError, match=r"`instruments.weights_options.missing`"):
        scored(tmp_path, lines)
    result = scored(tmp_path, lines, weights_options={"missing": ["n.s."]}, min_matched=0)
    assert result.ledger["fate"].tolist() == ["matched", "incomplete"]


def test_the_build_is_read_from_each_kind_of_metadata(tmp_path):
    path = write_weights(tmp_path, "1 99 G A 1")
    (tmp_path / "weights.tsv-meta.yaml").write_text("genome_assembly: GRCh38\ncoordinate_system: 0-based\n")
    weights = read_weights(str(path))
    assert (weights.build, weights.rows["position"][0]) == ("GRCh38", 100)
    (tmp_path / "old.txt").write_text("### PGS CATALOG\n# Original Genome Build = hg19\n" + path.read_text())
    assert read_weights(str(tmp_path / "old.txt")).build == "hg19"


@pytest.mark.parametrize("bug", [lambda: {}["key"], lambda: int("x"), lambda: np.ones(2) + np.ones(3), lambda: None.x])
def test_a_bug_is_not_blamed_on_the_file(bug):
    with pytest.raises((KeyError, ValueError, AttributeError)) as error, reading("g.vcf"):
        bug()
    assert not isinstance(error.value, InputError)
