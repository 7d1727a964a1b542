"""The synthetic biobank that the demo analyses."""

from pathlib import Path
from typing import Any

from ctsls.config.synthetic import SyntheticBiobank
from ctsls.simulation.biobank import write_biobank


def run(settings: dict[str, Any], seed: int) -> None:
    biobank = SyntheticBiobank.model_validate(settings)
    write_biobank(Path(biobank.directory), seed=seed, people=biobank.people, effect=biobank.effect)
