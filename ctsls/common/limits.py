"""Limits on size, each set above real use, so that a mistake is refused before it fills the memory."""

from ctsls.errors import InputError

PEOPLE = 5_000_000
FILE_COLUMNS = 100_000
MODEL_COLUMNS = 1_000
CATEGORY_LEVELS = 200
SMALLEST_STRATUM = 10
FEWEST_EVENTS = 5
WEIGHT_ROWS = 15_000_000
OUTCOMES = 50_000


def require_within(count: int, limit: int, what: str, fix: str) -> None:
    """Refuse when there are more than `limit` of `what`, for instance "levels in column 'id'"."""
    if count > limit:
        raise InputError(f"There are {count:,} {what}, and the limit is {limit:,}. {fix}")
