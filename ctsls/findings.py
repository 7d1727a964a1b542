"""What the steps hand to the report: checks, notes and counted exclusions."""

from dataclasses import dataclass
from typing import Literal

Status = Literal["pass", "warn", "fail", "not_applicable"]


@dataclass(frozen=True)
class Check:
    """A row of checks.tsv. The message says what the result means and what to do about it."""

    check: str
    status: Status
    value: float | None
    message: str


@dataclass(frozen=True)
class Note:
    """A warning for the reader. A count of people stays apart, as `{n}` in the text, so it can be masked."""

    text: str
    count: int | None = None

    def render(self, min_count: int = 0) -> str:
        return self.text if self.count is None else self.text.replace("{n}", shown(self.count, min_count))


@dataclass(frozen=True)
class Exclusion:
    """A row of attrition.tsv."""

    step: str
    removed: int
    remaining: int


def is_small(count: int, min_count: int) -> bool:
    return 0 < count < min_count


def shown(count: int, min_count: int) -> str:
    """A count of people as text, masked when it is small."""
    return f"<{min_count}" if is_small(count, min_count) else f"{count:,}"
