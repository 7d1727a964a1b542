"""Genotype readers. Each format's library is imported only when a file needs it."""

from ctsls.config.genetics import GenotypeFile
from ctsls.config.sources import ReadOptions
from ctsls.genetics.readers.base import Genotypes


def open_genotypes(file: GenotypeFile, sample_options: ReadOptions) -> Genotypes:
    if file.format in ("pgen", "bed"):
        from ctsls.genetics.readers.plink import PlinkGenotypes

        return PlinkGenotypes(file, sample_options)
    if file.format == "bgen":
        from ctsls.genetics.readers.bgen import BgenGenotypes

        return BgenGenotypes(file, sample_options)
    if file.format == "vcf":
        from ctsls.genetics.readers.vcf import VcfGenotypes

        return VcfGenotypes(file)
    from ctsls.genetics.readers.raw import RawGenotypes

    return RawGenotypes(file.path)
