"""Genotype readers. Each format's library is imported only when a file needs it."""

from ctsls.config.genetics import GenotypeFile
from ctsls.genetics.readers.base import Genotypes


def open_genotypes(file: GenotypeFile) -> Genotypes:
    if file.format in ("pgen", "bed"):
        from ctsls.genetics.readers.plink import PlinkGenotypes

        return PlinkGenotypes(file)
    if file.format == "bgen":
        from ctsls.genetics.readers.bgen import BgenGenotypes

        return BgenGenotypes(file)
    if file.format == "vcf":
        from ctsls.genetics.readers.vcf import VcfGenotypes

        return VcfGenotypes(file)
    from ctsls.genetics.readers.exports import RawGenotypes

    return RawGenotypes(file.path)
