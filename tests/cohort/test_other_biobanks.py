"""The OMOP and FinnGen recipes, unedited, on synthetic files."""

from pathlib import Path

import numpy as np
import pytest

from ctsls.cohort.extract import extract_cohort
from ctsls.config.load import load_config, read_config
from tests.cohort.helpers import alternative
from tests.cohort.other_biobanks import write_other_biobanks

EXAMPLES = Path(__file__).parents[2] / "config/examples"


@pytest.mark.parametrize("name", ["omop", "finngen_wide", "finngen_long"])
def test_the_recipe_gives_the_cohort_that_the_files_were_made_from(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    truth = write_other_biobanks(tmp_path)[name]
    config = read_config(EXAMPLES / f"{name.split('_')[0]}.yaml")
    # As a step gets it: after a round trip through plain data.
    analysis = load_config(config.resolved(name)).analyses[name]
    cohort = extract_cohort(analysis, **analysis.extraction_request())
    assert cohort.frame["id"].tolist() == truth["id"].tolist()
    found = cohort.frame[["time", "event", analysis.exposure]]
    np.testing.assert_allclose(found, truth[["time", "event", "exposure"]].astype(float), atol=1e-9)
    assert 0.3 < truth["event"].mean() < 0.9
    ended = sum(event for _, event in alternative(cohort, "death_as_event").values())
    assert ended == (truth["event"] | truth["id"].str.endswith("0")).sum()
    assert all(Path(path).is_file() for path in analysis.input_files())
