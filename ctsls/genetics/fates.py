"""What can become of a row of the weights file, in the words of variants.tsv."""

USED = {
    "matched": "The alleles match the genotypes as written.",
    "other_strand": "The alleles match on the other strand, so their complements were used.",
    "palindromic_kept": "A/T or C/G, taken to be on the strand of the genotypes.",
    "palindromic_same_strand": "A/T or C/G; the frequencies show the same strand.",
    "palindromic_other_strand": "A/T or C/G; frequencies show the other strand, so the complement was used.",
}
DROPPED = {
    "other_test": "The row is the effect of a covariate or of another term, not of the variant.",
    "marked_dropped": "The file itself marks the row as failed, not harmonised or not to be kept.",
    "unsupported": "A haplotype, a diplotype or an interaction, not a single variant.",
    "incomplete": "The row lacks a weight, an effect allele, or both a position and an rsID.",
    "chromosome_absent": "No genotype file holds this chromosome.",
    "absent": "The genotypes hold no variant at this position, or with this rsID where there is no position.",
    "alleles_differ": "The genotypes hold other alleles here.",
    "ambiguous": "More than one genotyped variant fits.",
    "not_counted": "The .raw file counts another allele of a multi-allelic site, which does not give this one.",
    "palindromic": "A/T or C/G, so the letters do not tell the strand.",
    "palindromic_unresolved": "A/T or C/G, with a frequency missing or too near 0.5 to tell the strand.",
    "duplicate": "An earlier row gives the same variant the same weight.",
    "conflicting": "Rows give the same variant different weights or effect alleles, so none was used.",
    "no_calls": "Nobody has a genotype for this variant.",
    "too_few_calls": "More of its calls are missing than `max_missing_per_variant` allows.",
}
REASONS = USED | DROPPED
