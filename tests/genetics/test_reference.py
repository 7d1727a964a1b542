"""Real files: 1000 Genomes against plink2's own score, and published weights files."""

import shutil

import numpy as np
import pandas as pd
import pytest
from cyvcf2 import VCF

from ctsls.errors import InputError
from ctsls.genetics.weights import read_weights
from tests.genetics.builders import Panel, build, write_bcf, write_bed, write_pgen, write_raw

FATE_OF_DESCRIPTION = {
    "effect allele is ALT": "matched",
    "effect allele is REF": "matched",
    "indel, exact match": "matched",
    "other strand": "other_strand",
    "palindromic": "palindromic",
    "not in genotypes": "absent",
    "alleles differ": "alleles_differ",
}


@pytest.fixture(scope="module")
def genomes(reference_data):
    """The variants at the weights' positions, and a few more."""
    wanted = set(read_weights(str(reference_data / "weights/tiny1000G_weights.tsv")).rows["position"])
    vcf = VCF(str(reference_data / "genotypes/tiny1000G.vcf.gz"))
    sites, calls = [], []
    for number, record in enumerate(vcf):
        if record.POS in wanted or number % 50 == 0:
            sites.append((record.CHROM, record.POS, record.ID, [record.REF, *record.ALT]))
            calls.append(np.sort(record.genotype.array()[:, :2]))
    return Panel(sites, np.array(calls, dtype=np.int32), vcf.samples)


@pytest.mark.parametrize("source", ["vcf.gz", "bgen", write_pgen, write_bed, write_bcf, write_raw])
def test_score_equals_plink2(source, genomes, reference_data, tmp_path):
    weights = reference_data / "weights/tiny1000G_weights.tsv"
    genotypes = (
        source(genomes, tmp_path / "g") if callable(source) else reference_data / f"genotypes/tiny1000G.{source}"
    )
    result = build(genotypes, weights)
    expected = pd.read_csv(reference_data / "weights/tiny1000G_expected_score.tsv", sep="\t", index_col="id")
    assert sorted(result.score.index) == sorted(expected.index)
    np.testing.assert_allclose(result.score[expected.index], expected["score"], atol=1e-5)
    described = pd.read_csv(weights, sep="\t")["variant_description"]
    assert result.ledger["fate"].tolist() == described.map(FATE_OF_DESCRIPTION).tolist()
    assert result.matching.matched_variants == 0.89


@pytest.mark.parametrize("ending", ["vcf.gz", "bgen"])
@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        ("PGS000001_hmPOS_GRCh38.txt.gz", "genome build .the weights are in GRCh38"),
        ("PGS000001.txt.gz", "rsIDs"),
    ],
)
def test_an_unrelated_score_is_refused_with_its_cause(reference_data, ending, weights, cause):
    with pytest.raises(InputError, match=f"Only 0 of the 77 variants in .*{weights}.*{cause}"):
        build(reference_data / f"genotypes/tiny1000G.{ending}", reference_data / "weights" / weights)


def test_an_indexed_vcf_that_is_cut_short_is_refused(reference_data, tmp_path):
    shutil.copy(reference_data / "genotypes/tiny1000G.vcf.gz.tbi", tmp_path / "g.vcf.gz.tbi")
    (tmp_path / "g.vcf.gz").write_bytes((reference_data / "genotypes/tiny1000G.vcf.gz").read_bytes()[:-50_000])
    with pytest.raises(InputError, match="cut short"):
        build(tmp_path / "g.vcf.gz", reference_data / "weights/tiny1000G_weights.tsv")


def test_names_are_found_through_either_index(reference_data, tmp_path):
    weights = tmp_path / "weights.txt"
    weights.write_text("SNP effect_allele other_allele beta\n10:418379:G:A A G 2\n")
    for ending in ("vcf.gz", "bgen"):
        assert build(reference_data / f"genotypes/tiny1000G.{ending}", weights).score.iloc[:2].tolist() == [
            2,
            2,
        ]


def test_harmonised_positions_and_models_are_read(reference_data):
    weights = read_weights(str(reference_data / "weights/PGS000802_hmPOS_GRCh37.txt"))
    assert weights.build == "GRCh37"
    assert weights.rows.loc[0, ["variant", "chromosome", "position"]].tolist() == [
        "rs10936599",
        "3",
        169492101,
    ]
    assert weights.rows["model"].value_counts().to_dict() == {"dominant": 7, "recessive": 7, "additive": 5}


def test_a_twosamplemr_table_is_read(reference_data):
    first = read_weights(str(reference_data / "weights/twosamplemr_bmi.txt")).rows.iloc[0]
    fields = ["variant", "effect_allele", "other_allele", "weight", "stated_frequency"]
    assert first[fields].tolist() == ["rs10767664", "A", "T", 0.19, 0.78]
