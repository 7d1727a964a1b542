"""UK Biobank exports. `definitions.yaml` holds the built-in phenotypes and variables."""

from ctsls.cohort.ukbiobank.needs import needed_fields
from ctsls.cohort.ukbiobank.source import Biobank

__all__ = ["Biobank", "needed_fields"]
