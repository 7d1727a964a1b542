"""Write small genotype and weights files in every format, and run them through the library."""

import shutil
import subprocess
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
import pgenlib
import pytest
from bgen import BgenWriter
from cyvcf2 import VCF, Writer

from ctsls.config.genetics import GeneticInstruments
from ctsls.genetics.instruments import combine
from ctsls.genetics.scores import score_file


@dataclass
class Panel:
    """`sites` holds (chromosome, position, name, alleles); `calls` is sites × people × 2, −9 if missing."""

    sites: list
    calls: np.ndarray
    ids: list

    def copies(self, site, allele):
        calls = self.calls[site]
        return np.where(calls[:, 0] < 0, np.nan, (calls == self.sites[site][3].index(allele)).sum(axis=1))

    def take(self, sites, people=slice(None)):
        return Panel([self.sites[i] for i in sites], self.calls[sites][:, people], np.array(self.ids)[people].tolist())


def panel(*sites, people=60, frequency=0.3, missing=0.0, seed=1):
    """Sites are written as "1 100 rs1 A,G"."""
    rng = np.random.default_rng(seed)
    parsed = [(chrom, int(at), name, alleles.split(",")) for chrom, at, name, alleles in map(str.split, sites)]
    shape = (people, 2)
    calls = np.array([(rng.random(shape) < frequency) * rng.integers(1, len(site[3]), shape) for site in parsed])
    calls[rng.random(calls.shape[:2]) < missing] = -9
    return Panel(parsed, np.sort(calls, axis=2).astype(np.int32), [f"{number:04}" for number in range(people)])


def write_rows(path, rows, delimiter="\t"):
    path.write_text("".join(delimiter.join(map(str, row)) + "\n" for row in rows))
    return path


def write_pgen(data, stem):
    path, most = stem.with_suffix(".pgen"), max(len(site[3]) for site in data.sites)
    with pgenlib.PgenWriter(bytes(path), len(data.ids), len(data.sites), allele_ct_limit=most) as writer:
        for site, calls in zip(data.sites, data.calls, strict=True):
            writer.append_alleles(np.ascontiguousarray(calls).ravel(), allele_ct=len(site[3]))
    variants = [(chrom, at, name, alleles[0], ",".join(alleles[1:])) for chrom, at, name, alleles in data.sites]
    write_rows(stem.with_suffix(".pvar"), [["##source=test"], ["#CHROM", "POS", "ID", "REF", "ALT"], *variants])
    write_rows(stem.with_suffix(".psam"), [["#IID"], *([person] for person in data.ids)])
    return path


def write_bed(data, stem):
    """Two bits per person, counting A1: 00 two copies, 01 missing, 10 one, 11 none."""
    codes = np.where(data.calls[..., 0] < 0, 1, np.array([3, 2, 0])[data.calls.clip(0).sum(axis=2)])
    padded = np.pad(codes, [(0, 0), (0, -len(data.ids) % 4)]).reshape(len(codes), -1, 4)
    stem.with_suffix(".bed").write_bytes(b"\x6c\x1b\x01" + (padded @ [1, 4, 16, 64]).astype(np.uint8).tobytes())
    variants = [(chrom, name, 0, at, alt, ref) for chrom, at, name, (ref, alt) in data.sites]
    write_rows(stem.with_suffix(".bim"), variants)
    write_rows(stem.with_suffix(".fam"), [("family", person, 0, 0, 0, -9) for person in data.ids], " ")
    return stem.with_suffix(".bed")


def write_vcf_text(path, ids, records):
    """A record is (chromosome, position, name, alleles, FORMAT, the people's fields)."""
    header = [
        ["##fileformat=VCFv4.2"],
        *([f"##contig=<ID={chrom}>"] for chrom in dict.fromkeys(record[0] for record in records)),
        ['##FORMAT=<ID=GT,Number=1,Type=String,Description="Call">'],
        ['##FORMAT=<ID=DS,Number=A,Type=Float,Description="Dosage">'],
        ['##FORMAT=<ID=HDS,Number=.,Type=Float,Description="Dosage of each haplotype">'],
        ['##FORMAT=<ID=GP,Number=G,Type=Float,Description="Probabilities">'],
        ['##FORMAT=<ID=DP,Number=1,Type=Integer,Description="Depth">'],
        ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *ids],
    ]
    rows = [
        (chrom, at, name, alleles[0], ",".join(alleles[1:]), ".", ".", ".", layout, *fields)
        for chrom, at, name, alleles, layout, fields in records
    ]
    return write_rows(path, header + rows)


def write_vcf(data, stem):
    records = [
        (*site, "GT", ["./." if a < 0 else f"{a}/{b}" for a, b in calls.tolist()])
        for site, calls in zip(data.sites, data.calls, strict=True)
    ]
    return write_vcf_text(stem.with_suffix(".vcf"), data.ids, records)


def write_bcf(data, stem):
    source, path = VCF(str(write_vcf(data, stem))), stem.with_suffix(".bcf")
    writer = Writer(str(path), source, mode="wb")
    for record in source:
        writer.write_record(record)
    writer.close()
    return path


def write_bgen(data, stem):
    path = stem.with_suffix(".bgen")
    with BgenWriter(path, len(data.ids), samples=data.ids) as writer:
        for (chrom, at, name, alleles), calls in zip(data.sites, data.calls, strict=True):
            low, high = calls.clip(0).T
            kinds = len(list(combinations_with_replacement(alleles, 2)))
            probabilities = np.eye(kinds)[high * (high + 1) // 2 + low]
            probabilities[calls[:, 0] < 0] = np.nan
            writer.add_variant(name, name, chrom, at, alleles, probabilities)
    return path


def write_unindexed_bgen(data, stem):
    path = write_bgen(data, stem)
    stem.with_suffix(".bgen.bgi").unlink()
    return path


def write_raw(data, stem):
    """As plink2 does, count the reference allele."""
    columns = {
        f"{chrom}:{at}:{ref}:{alt}_{ref}": data.copies(index, ref)
        for index, (chrom, at, _, (ref, alt)) in enumerate(data.sites)
    }
    table = pd.DataFrame({"FID": 0, "IID": data.ids, "PAT": 0, "MAT": 0, "SEX": 1, "PHENOTYPE": -9, **columns})
    table.to_csv(stem.with_suffix(".raw"), sep="\t", index=False, na_rep="NA")
    return stem.with_suffix(".raw")


MULTIALLELIC_WRITERS = [write_pgen, write_vcf, write_bcf, write_bgen, write_unindexed_bgen]
WRITERS = [*MULTIALLELIC_WRITERS, write_bed, write_raw]


def write_weights(folder, *rows, header="chr_name chr_position effect_allele other_allele effect_weight"):
    return write_rows(folder / "weights.tsv", [row.split() for row in (header, *rows)])


def build(genotypes, weights=None, cohort=None, paired=False, **settings):
    """Score each file and combine them. The cohort is the first file's people unless it is given."""
    paths = (
        {name: str(path) for name, path in weights.items()} if isinstance(weights, dict) else weights and str(weights)
    )
    config = GeneticInstruments(genotypes=str(genotypes), weights=paths, **settings)
    parts = {key: score_file(file, config) for key, file in config.genotype_files().items()}
    ids = next(iter(parts.values())).people.index if cohort is None else cohort
    return combine(parts, config, pd.Series(ids), paired)


def plink2(folder, arguments):
    if not shutil.which("plink2"):
        pytest.skip("plink2 is not installed")
    command = ["plink2", "--threads", "1", "--memory", "700", "--silent", *arguments.split()]
    subprocess.run(command, cwd=folder, check=True)


def notes_of(result):
    return " ".join(note.render() for note in result.notes)
