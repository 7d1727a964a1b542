"""What the headings of a weights file mean. A program's layout is known by a set of them, never by one."""

from collections.abc import Collection
from dataclasses import dataclass, field

DOSAGE_WEIGHTS = ["dosage_0_weight", "dosage_1_weight", "dosage_2_weight"]

# The headings of each role, in lower case and in order of preference. A1, ALT, Allele1 and the like are only in
# layouts: which of them is the effect allele differs from program to program.
_ANYWHERE = {
    "variant": "hm_rsid rsid snp rs_id variant variant_id markername markerid snpid rsids chr:pos chrpos id",
    "chromosome": "chr_name chromosome chrom chr",
    "position": "chr_position base_pair_location position pos bp",
    "effect_allele": "effect_allele ea",
    "other_allele": "other_allele non_effect_allele oa nea",
    "inferred_allele": "hm_inferotherallele",
    "weight": "effect_weight weight beta",
    "ratio": "odds_ratio hazard_ratio or hr",
    "z_score": "zscore z_score",
    "frequency": "allelefrequency_effect effect_allele_frequency eaf",
    "trait": "phenotype exposure",
    **{flag: f"is_{flag}" for flag in ("dominant", "recessive", "haplotype", "diplotype", "interaction")},
    **{name: name for name in (*DOSAGE_WEIGHTS, "weight_type", "hm_code", "mr_keep", "mr_keep.exposure")},
}


@dataclass(frozen=True)
class Layout:
    """`signature` lists headings that must all be there; a|b is either. `roles` replace the usual headings."""

    name: str
    signature: str = ""
    roles: dict[str, str] = field(default_factory=dict)

    def fits(self, headings: Collection[str]) -> bool:
        return all(any(name in headings for name in either.split("|")) for either in self.signature.split())

    def headings(self) -> dict[str, list[str]]:
        return {role: names.split() for role, names in (_ANYWHERE | self.roles).items()}


PLAIN = Layout("a table")
# The plain columns of such a file are the authors', and may be for the other allele or the other strand.
GWAS_CATALOG_HM = Layout(
    "a harmonised GWAS Catalog file",
    "hm_effect_allele",
    {
        "variant": "hm_rsid hm_variant_id",
        "chromosome": "hm_chrom hm_chr",
        "position": "hm_pos",
        "effect_allele": "hm_effect_allele",
        "other_allele": "hm_other_allele",
        "weight": "hm_beta",
        "ratio": "hm_odds_ratio hm_hazard_ratio",
        "z_score": "",
        "frequency": "hm_effect_allele_frequency",
    },
)
PRS_CS = Layout("PRS-CS output")
# PRS-CS writes no header, so its columns get these names.
PRS_CS_COLUMNS = ["chromosome", "rsid", "position", "effect_allele", "other_allele", "effect_weight"]

_PGS_OTHER_ALLELE = f"{_ANYWHERE['other_allele']} reference_allele"  # Format 1.0 had the last.
_ALLELE_1_AND_0 = {"effect_allele": "allele1", "other_allele": "allele0", "frequency": "a1freq"}
_LAYOUTS = [
    GWAS_CATALOG_HM,
    Layout(
        "a harmonised PGS Catalog file",
        "hm_pos",
        {
            "chromosome": f"hm_chr hm_chrom {_ANYWHERE['chromosome']}",
            "position": "hm_pos",
            "other_allele": _PGS_OTHER_ALLELE,
        },
    ),
    Layout("a scoring file", "effect_allele effect_weight|dosage_1_weight", {"other_allele": _PGS_OTHER_ALLELE}),
    Layout("a GWAS Catalog file", "effect_allele chromosome base_pair_location"),
    # BOLT-LMM's GENPOS is a genetic distance, and regenie's is the position.
    Layout("BOLT-LMM output", "snp chr bp allele1 allele0", _ALLELE_1_AND_0),
    Layout(
        "regenie output",
        "chrom genpos allele1|effect_allele|ea allele0|other_allele|oa",
        _ALLELE_1_AND_0 | {"position": "genpos", "test": "test", "failure": "extra"},
    ),
    Layout(
        "SAIGE output",
        "allele1 allele2 af_allele2|ac_allele2|tstat",
        {"effect_allele": "allele2", "other_allele": "allele1", "frequency": "af_allele2"},
    ),
    Layout(
        "METAL output",
        "markername allele1|effect_allele|ea allele2|other_allele|oa effect|zscore stderr|weight|direction",
        {"effect_allele": "allele1", "other_allele": "allele2", "weight": "effect", "frequency": "freq1"},
    ),
    Layout(
        "plink2 --glm output",
        "id a1|effect_allele|ea obs_ct|errcode",
        {
            "effect_allele": "a1",
            "other_allele": "omitted ax",
            "reference": "ref",
            "alternative": "alt alt1",
            "frequency": "a1_freq",
            "test": "test",
            "failure": "errcode",
        },
    ),
    Layout("PLINK 1.9 output", "snp bp a1|effect_allele|ea test nmiss", {"effect_allele": "a1", "test": "test"}),
    Layout("a TwoSampleMR table", "snp effect_allele beta se|mr_keep", {"remove": "remove"}),
]


def layout_of(headings: Collection[str], effect_allele: str | None) -> Layout:
    """The first layout that fits, and that counts the `effect_allele` column if the config names one.

    A program's file in which somebody has named the effect allele keeps its marks on rows, but not its alleles.
    """
    named = effect_allele or next((name for name in PLAIN.headings()["effect_allele"] if name in headings), None)
    layout = next((layout for layout in _LAYOUTS if layout.fits(headings)), PLAIN)
    own = layout.roles.get("effect_allele")
    if layout is GWAS_CATALOG_HM:
        return layout if effect_allele in (None, own) else PLAIN
    if own is None or named in (None, own):
        return layout
    by_allele = ("effect_allele", "other_allele", "frequency")
    roles = {role: names for role, names in layout.roles.items() if role not in by_allele}
    if "weight" in roles:
        roles["weight"] = f"{_ANYWHERE['weight']} {roles['weight']}"
    return Layout(PLAIN.name, roles=roles)
