import gzip

import numpy as np
import pytest

from ctsls.common import limits
from ctsls.errors import InputError
from ctsls.genetics.weights import read_weights


def read(tmp_path, text):
    path = tmp_path / "w.txt"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_weights(str(path))


@pytest.mark.parametrize(
    "text",
    [
        "chr_name\tchr_position\teffect_allele\tother_allele\teffect_weight\n1\t100000\tA\tG\t0.5\n",
        gzip.compress(
            b"###PGS\n#pgs_id=x\t\t\nhm_chr\thm_pos\teffect_allele\tother_allele\teffect_weight\n1\t100000\tA\tG\t.5\n",
            mtime=0,
        ),
        '\ufeff"other_allele","beta","chr","pos","effect_allele"\r\n"g",0.5,"chr1",1e+05,"a"\r\n',
        "  CHR     BP  EA  NEA  BETA\n   01 100000   A    G   0.5 \n",
        "#CHROM\tPOS\tEA\tOA\tweight\n1\t100000\tA\tG\t0.5\n\n",
        "chr.exposure pos.exposure effect_allele.exposure other_allele.exposure beta.exposure "
        "beta.outcome\n1 100000 A G 0.5 9\n",
        "chromosome\tbase_pair_location\teffect_allele\tother_allele\todds_ratio\teffect_allele_frequency\n"
        f"1\t100000\tA\tG\t{np.exp(0.5)}\t#NA\n",
    ],
)
def test_every_layout_gives_the_same_row(tmp_path, text):
    (row,) = read(tmp_path, text).rows.itertuples()
    assert (row.chromosome, row.position, row.effect_allele, row.other_allele) == ("1", 100_000, "A", "G")
    assert row.weight == pytest.approx(0.5)
    assert row.fate == ""


def test_a_position_in_the_authors_build_never_stands_in_for_a_harmonised_one(tmp_path):
    text = "rsID,chr_name,chr_position,effect_allele,effect_weight,hm_chr,hm_pos,hm_inferOtherAllele\n"
    rows = read(tmp_path, text + "rs1,1,5,A,1,,,G\n,1,6,A,1,,,C/T\n").rows
    assert rows["position"].isna().all()
    assert rows["other_allele"].tolist() == ["G", ""]
    assert rows["fate"].tolist() == ["", "incomplete"]


def test_25_is_mitochondrial_only_in_gwas_ssf(tmp_path):
    for position, expected in [("base_pair_location", "MT"), ("pos", "X")]:
        assert read(tmp_path, f"chromosome,{position},ea,beta\n25,5,A,1\n").rows["chromosome"][0] == expected


def test_rows_that_cannot_be_scored_keep_their_place(tmp_path):
    rows = read(tmp_path, "rsid,ea,beta,is_haplotype\nrs1,A,NA,\nrs2,A,1,True\nrs3,,1,False\nrs4,A,1,\n").rows
    assert rows["fate"].tolist() == ["incomplete", "unsupported", "incomplete", ""]


def test_doubts_about_the_file_become_notes(tmp_path):
    ratios, count = read(tmp_path, "#weight_type=OR\n#variants_number=2\nrsID,ea,effect_weight\nrs1,A,1.1\n").notes
    assert "logarithms" in ratios.text
    assert "announces 2 variants but has 1" in count.text
    (ratios,) = read(tmp_path, "rsID,ea,effect_weight,weight_type\nrs1,A,1.1,Odds Ratio\n").notes
    assert "calls its weights Odds Ratio" in ratios.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header"),
        ("rsid,ea,beta\n", "lists no variants"),
        ("SNP,A1,A2,beta\nrs1,A,G,1\n", "columns.effect_allele.*SNP, A1, A2, beta"),
        ("SNP,ea\nrs1,A\n", "columns.weight"),
        ("SNP,ea,Weight,beta\nrs1,A,9000,1\n", "both 'weight' and 'beta'"),
        ("chr,ea,beta\n1,A,1\n", "where each variant is"),
        ("SNP,ea,beta,BETA\nrs1,A,1,2\n", "more than one column named 'beta'"),
        ("SNP\tea\tbeta\nrs1\tA\t1\nrs2\tA\tlarge\n", "Column 'beta' .* holds 'large' in data row 2"),
        ("SNP,ea,beta\nrs1,A,inf\n", "infinite"),
        ("SNP,ea,OR\nrs1,A,-0.1\n", "a ratio above 0"),
        ("SNP,ea,beta,eaf\nrs1,A,1,35\n", "a frequency from 0 to 1"),
        ("chr,pos,ea,beta\n1,1.5,A,1\n", "a whole number"),
        ("SNP,ea,beta,is_dominant\nrs1,A,1,maybe\n", "True or False"),
        ("Phenotype SNP ea beta\nBMI rs1 A 1\nSBP rs2 A 1\n", "names 2 traits"),
        ("Phenotype SNP ea beta\nblood pressure rs1 A 1\nblood pressure rs2 A 1\n", "has 4 columns, but the row"),
        (gzip.compress(b"SNP,ea,beta\n" + b"rs1,A,1\n" * 999, mtime=0)[:-20], "cannot be read"),
    ],
)
def test_bad_files_are_refused_by_name(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as error:
        read(tmp_path, text)
    assert "w.txt" in str(error.value)


def test_too_many_rows_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WEIGHT_ROWS", 1)
    with pytest.raises(InputError, match="the limit is 1"):
        read(tmp_path, "SNP,ea,beta\nrs1,A,1\nrs2,A,1\n")
