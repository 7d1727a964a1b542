"""The packages' copies are the data from which the reference values came."""

import pandas as pd
from linearmodels.datasets import mroz

from tests import public_data


def test_nafld_equals_the_reference_copy(reference_data):
    for table, name in zip(public_data.nafld(), public_data.NAFLD_FILES, strict=True):
        pd.testing.assert_frame_equal(table, pd.read_csv(reference_data / name), rtol=1e-12)


def test_card_equals_the_reference_copy(reference_data):
    pd.testing.assert_frame_equal(public_data.card(), pd.read_csv(reference_data / "card.csv"), rtol=1e-12)


def test_mroz_equals_that_of_linearmodels():
    columns = ["lwage", "educ", "exper", "age", "kidslt6", "kidsge6"]
    theirs = mroz.load().dropna(subset="lwage")[columns]
    pd.testing.assert_frame_equal(public_data.mroz()[columns], theirs, check_dtype=False, rtol=1e-6)
